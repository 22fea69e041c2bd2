"""The acceleration that a driver wants: a gain times each of four stimuli from the vehicle ahead.

The build also compiles this into the rollout, by passing CasADi's symbols. So it imports nothing, and where it would
branch it multiplies by a comparison.
"""

Stimuli = tuple[float, float, float, float]  # gap error, speed difference, acceleration ahead, danger of closing in

USUAL_GAINS = (0.2, 0.6, 0.4, 0.4)
GAIN_UNCERTAINTIES = (0.4, 0.2, 0.4, 0.15)
RESPONSE_TIME = 0.7  # s, the first-order lag from a stimulus to the acceleration
OPEN_GAP = 15.0  # m beyond which a standing vehicle does not keep the one behind from starting at green
NEAR_GAP = 15.0  # m; with NEAR_HEADWAY, the gap at which the vehicle ahead has half of a driver's attention
NEAR_HEADWAY = 1.0  # s
GAP_BLUR = 30.0  # m; a driver judges longer gaps by their ratio, not by their difference
COMFORTABLE_BRAKING = 2.0  # m/s2
GREATEST_DANGER = 5.0  # m/s2


def attention(gap: float, speed: float) -> float:
    """From 1 close behind a vehicle to 0 on a free road."""
    distance = gap / (NEAR_GAP + NEAR_HEADWAY * speed)
    return 1.0 / (1.0 + distance * distance)


def gap_sensitivity(gap: float, wanted_gap: float) -> float:
    return GAP_BLUR / (GAP_BLUR + gap + wanted_gap)


def stimuli(gap: float, wanted_gap: float, speed: float, speed_ahead: float, acceleration_ahead: float) -> Stimuli:
    heed = attention(gap, speed)
    closing = speed - speed_ahead
    # As in the intelligent driver model, a driver overdoes braking that is urgent and puts off braking that is not.
    urgency = (closing > 0.0) * closing * speed / (2.0 * gap + 2.0)
    danger = urgency * urgency / COMFORTABLE_BRAKING
    return (
        heed * (gap - wanted_gap) * gap_sensitivity(gap, wanted_gap),
        -heed * closing,
        heed * acceleration_ahead,
        -danger * (danger < GREATEST_DANGER) - GREATEST_DANGER * (danger >= GREATEST_DANGER),
    )
