name: curved
share: 1
length_scale: 1
