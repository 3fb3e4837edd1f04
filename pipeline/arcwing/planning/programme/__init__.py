"""Plans that last for days, or wait for what the depots own: shifts, batteries and docks."""
