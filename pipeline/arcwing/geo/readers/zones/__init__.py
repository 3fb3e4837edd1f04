"""No-fly zones as their files give them: outlines, floors and ceilings."""
