name: t5
