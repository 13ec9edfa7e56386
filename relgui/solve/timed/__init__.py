"""Chains whose rates change with time, or whose probability jumps at set dates.

system.py                 the input and output of these solvers
periodic.py               inspections and phases that repeat in one cycle
independent_calendars.py  inspections and phases with no common cycle
ageing.py                 rates that depend on t, by the Radau steps of collocation.py
phase_type.py             fits exponential stages to a duration
"""
