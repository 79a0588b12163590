_target_: marcedes.Marcedes
