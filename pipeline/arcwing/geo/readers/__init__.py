"""Users' files, read rightly or refused."""
