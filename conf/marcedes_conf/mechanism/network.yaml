name: network
strength: 1.5
units: 10
