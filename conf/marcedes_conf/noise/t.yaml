name: t
df: 5
