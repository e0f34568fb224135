"""The studies behind `decouplegym reproduce`."""
