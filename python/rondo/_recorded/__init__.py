"""Trajectories as people have them, turned into the motion of one ring.

files -> table -> columns -> rows -> road -> tracks -> motion -> wave
"""
