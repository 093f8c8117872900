"""The driving law that moves the cars of a trajectory.

run: model -> stretches -> estimate -> report
"""
