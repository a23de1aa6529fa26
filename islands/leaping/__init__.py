"""The leap: a lone parent waits for its next offspring that matters."""
