"""The study of Shirai, Tanaka and Togawa: its protocol, tasks, claims and figures.

Terms:
    ME i, ii, iii: The paper's minor embeddings: rings of N - 1 spins, rings as long as the degree,
        and those rings with length-dependent strengths.
    J_c: The scale of the chain strength. It is searched in steps of 0.1, and held as ``tenths``.
    Cell: One combination of problem family, size, embedding and schedule.
    Check: One confidence interval, compared with the range that a claim of the paper predicts.
    Open: Said of a check or a claim that the data so far neither confirm nor refute.
    Look: One interim analysis, as in a group sequential test, counted from zero. Each later look
        repeats the open checks on more data.
"""
