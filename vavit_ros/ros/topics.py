"""The nodes' topics, before namespaces and remapping, and their types."""

IMAGE = "image_raw"
CAMERA_INFO = "camera_info"
AUDIO = "audio/audio_stamped"
AUDIO_INFO = "audio_info"
ORIENTATION = "orientation"
DETECTIONS = "detections"
ODAS = "sst"
HEADS = "heads"
FEATURES = "sound_features"
SPEAKERS = "speakers"
MARKERS = "speakers/markers"
CURRENT = "speakers/current"
DRAWING = "speakers/image"

DESCRIBES = {CAMERA_INFO: IMAGE, AUDIO_INFO: AUDIO}
OUTPUTS = {
    HEADS: "vavit_ros/msg/HeadArray",
    FEATURES: "vavit_ros/msg/SoundFeatures",
    SPEAKERS: "vavit_ros/msg/SpeakerArray",
    CURRENT: "geometry_msgs/msg/PointStamped",
    MARKERS: "visualization_msgs/msg/MarkerArray",
    DRAWING: "sensor_msgs/msg/Image",
}
TYPES = {
    IMAGE: ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"),
    CAMERA_INFO: ("sensor_msgs/msg/CameraInfo",),
    AUDIO: tuple(
        f"audio_common_msgs/msg/{name}" for name in ("AudioDataStamped", "AudioStamped", "AudioData")
    ),
    AUDIO_INFO: ("audio_common_msgs/msg/AudioInfo",),
    ORIENTATION: ("sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry"),
    DETECTIONS: ("vision_msgs/msg/Detection2DArray",),
    ODAS: ("odas_ros_msgs/msg/OdasSstArrayStamped",),
    HEADS: (OUTPUTS[HEADS],),
    FEATURES: (OUTPUTS[FEATURES],),
}
"""What each input takes."""
