"""When each sample was taken, whatever its sender stamped on it.

    sender's stamps -> arrival -> dejitter -> even stamps on our clock
                       a clock     jitter, bursts, stalls,
                       gone wrong  glitches and losses

`StampIntake` joins the stages, for files and streams alike. What they correct goes to `faults`.
"""
