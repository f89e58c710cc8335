"""The core: plain objects that are fed stamped data, and know nothing of ROS or recordings."""
