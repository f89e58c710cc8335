# Made by scripts/generate. Give a changed copy, or a part of it, as config:= or --config.
/**:
  ros__parameters:
    # The most frames a second that the detector looks at. Its CPU time is in proportion. (1 to 120 Hz)
    look_rate: 15.0
    # An ONNX re-identification network that describes an RGB crop of the body. Empty: a colour histogram
    # describes it.
    reid_model: ""
    # The pixel values that `reid_model` expects: ImageNet's mean and deviation, 0 to 1, or 0 to 255.
    # (imagenet, unit, raw)
    reid_normalisation: "imagenet"
    # How the direct sound is told from its echoes: by phases at onsets, or by the paper's DP-RTF. (onset,
    # dprtf)
    audio_feature: "onset"
    # Added to audio times to put them on the camera's clock; `vavit check` measures it. (-5 to 5 s)
    audio_offset: 0.0
    # A person is marked speaking from this `speaking_probability` on. (0.01 to 0.99)
    speaking_threshold: 0.5
    # Somebody who is neither seen nor heard is listed until the standard deviation of their azimuth passes
    # this. They keep their id beyond it. (0.5 to 180 deg)
    max_uncertainty: 10.0
    # For comparison only: `printed` runs the paper's E-Z step for sight, M-step and speaking rule to the
    # letter, which tracks badly. (mended, printed)
    equations: "mended"
    # For how long somebody who is gone gets their id back when they return. (1 to 86400 s)
    memory: 600.0
    # A folder filled by `vavit models --out`, for a robot with no network; nothing is then fetched. Empty:
    # the models are fetched once into the user's cache.
    models_dir: ""
    # The rig file. With neither this nor `preset`, people are tracked by sight alone.
    rig: ""
    # A known microphone array. It sits at the camera, unless the rig file gives its place.
    preset: ""
    # An audio map learned by `vavit calibrate`. Empty: the map comes from the array's geometry.
    map: ""
    # The body frame (x ahead, y left, z up) that results are in.
    frame_id: "camera_link"
    # The tf frame in which `frame_id` turns, if no topic gives that. Empty: tf is not read.
    fixed_frame: "odom"
    # How long a step waits for a late input before it goes on without. (0.05 to 2 s)
    max_wait: 0.25
    # Who finds people: this package's detector, any publisher of `Detection2DArray`, or nobody.
    # (person_detector, vision_msgs, none)
    sight: "person_detector"
    # Who listens: this package's audio node, ODAS's tracked sources, or nobody. (audio_features, odas, none)
    hearing: "audio_features"
    # The `class_id` of people in `Detection2DArray`. Empty: person, people, head, face, 0, and detections
    # without a class.
    person_class: ""
