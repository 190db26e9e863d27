"""The study of Shirai, Tanaka and Togawa: its protocol, tasks, claims and figures."""
