"""Where, when and in which direction the photos in a folder were taken."""

from arcwing.geo.readers.photos.folders import read_photos
from arcwing.geo.readers.photos.tags import Photo

__all__ = ["Photo", "read_photos"]
