"""What a run hands to people and aircraft: the map, the briefing, tables and missions."""
