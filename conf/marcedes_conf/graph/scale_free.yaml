name: scale_free
k: 2
