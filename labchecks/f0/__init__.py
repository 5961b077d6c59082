"""What the three f0 estimators of labs 07 and 08 share: tones, criteria and known mistakes.

An estimator leaves its author choices, so it is judged against the tone's true pitch and never
against the reference. The tones are chosen so that every sound rule for picking a peak agrees.
"""
