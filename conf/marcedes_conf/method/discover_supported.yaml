_target_: marcedes_experiments._discover.as_method.Discover
supported_only: true
