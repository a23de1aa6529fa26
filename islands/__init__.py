"""What happens on and between islands: variation, survival, migration and the loop."""
