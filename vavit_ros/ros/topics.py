"""The nodes' topics, before namespaces and remapping, and their types."""

IMAGE = "image_raw"
CAMERA_INFO = "camera_info"
AUDIO = "audio/audio_stamped"
AUDIO_INFO = "audio_info"
PLAYBACK = "playback/audio_stamped"
PLAYBACK_INFO = "playback_info"
ROBOT_SPEAKING = "robot_speaking"
ORIENTATION = "orientation"
TF = "/tf"
TF_STATIC = "/tf_static"
DETECTIONS = "detections"
ODAS = "sst"
HEADS = "heads"
MOUTHS = "heads/with_mouths"
FEATURES = "sound_features"
SAMPLES = "sound_features/with_samples"
WANT_CHANNELS = "sound_features/want_channels"
SPEAKERS = "speakers"
MARKERS = "speakers/markers"
CURRENT = "speakers/current"
DRAWING = "speakers/image"
UTTERANCES = "speakers/utterances"
HUMANS = "/humans"

DESCRIBES = {
    CAMERA_INFO: (IMAGE, CAMERA_INFO),
    AUDIO_INFO: (AUDIO, AUDIO_INFO),
    PLAYBACK_INFO: (PLAYBACK, AUDIO_INFO),
}
"""The topic beside which each lies unless it is remapped, and its name there."""
EXTENDS = {MOUTHS: HEADS, SAMPLES: FEATURES, WANT_CHANNELS: FEATURES}
"""The topic under which each lies, wherever that is remapped to."""
MADE_FROM = {HEADS: IMAGE, FEATURES: AUDIO}

OUTPUTS = {
    HEADS: "vavit_ros/msg/HeadArray",
    MOUTHS: "vavit_ros/msg/HeadsWithMouths",
    FEATURES: "vavit_ros/msg/SoundFeatures",
    SAMPLES: "vavit_ros/msg/FeaturesWithSamples",
    WANT_CHANNELS: "std_msgs/msg/Bool",
    SPEAKERS: "vavit_ros/msg/SpeakerArray",
    UTTERANCES: "vavit_ros/msg/Utterance",
    CURRENT: "geometry_msgs/msg/PointStamped",
    MARKERS: "visualization_msgs/msg/MarkerArray",
    DRAWING: "sensor_msgs/msg/Image",
}
_SOUND = (
    *(f"audio_common_msgs/msg/{name}" for name in ("AudioDataStamped", "AudioStamped", "AudioData")),
    "naoqi_bridge_msgs/msg/AudioBuffer",
    "audio_utils_msgs/msg/AudioFrame",
    "audio_utils/msg/AudioFrame",
)
TYPES: dict[str, tuple[str, ...]] = {
    IMAGE: (
        "sensor_msgs/msg/Image",
        "sensor_msgs/msg/CompressedImage",
        "ffmpeg_image_transport_msgs/msg/FFMPEGPacket",
        "foxglove_msgs/msg/CompressedVideo",
    ),
    CAMERA_INFO: ("sensor_msgs/msg/CameraInfo",),
    AUDIO: _SOUND,
    AUDIO_INFO: ("audio_common_msgs/msg/AudioInfo",),
    PLAYBACK: _SOUND,
    PLAYBACK_INFO: ("audio_common_msgs/msg/AudioInfo",),
    ROBOT_SPEAKING: ("std_msgs/msg/Bool",),
    ORIENTATION: ("sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry"),
    TF: ("tf2_msgs/msg/TFMessage",),
    TF_STATIC: ("tf2_msgs/msg/TFMessage",),
    DETECTIONS: ("vision_msgs/msg/Detection2DArray",),
    ODAS: ("odas_ros_msgs/msg/OdasSstArrayStamped",),
    **{topic: (OUTPUTS[topic],) for topic in (HEADS, MOUTHS, FEATURES, SAMPLES, WANT_CHANNELS)},
}
"""What each input takes."""
