# One ordered snapshot of the road, with all that later stages need. header.stamp is its time.
uint8 LINE_OPEN=0  # green, or no stop line ahead
uint8 LINE_STOP=1  # stop before the line
uint8 LINE_GO=2    # not green, and too late to stop: keep going

uint8 DECISION_NONE=0      # not made yet
uint8 DECISION_OPEN=1      # green, or the line is behind us
uint8 DECISION_STOPPING=2  # stop before the line
uint8 DECISION_WAITING=3   # the same, and the vehicle has stood still for it
uint8 DECISION_AT_SIGN=4   # standing first at a stop sign, where proceed is accepted
uint8 DECISION_RELEASED=5  # told to proceed
uint8 DECISION_GOING=6     # not green, and we pass the line
uint8 DECISION_CLEARING=7  # over the line after that, and leaving the junction

std_msgs/Header header
string settings           # the settings in force, as a JSON object; every later stage works from these
bool has_ego              # false until the vehicle has been heard
EgoState ego              # brought forward to the snapshot's time; without has_ego, the last before a restart, or zero
bool ego_lost             # its reports have stopped or cannot be trusted
Track[] tracks            # the vehicles ahead, nearest first
bool has_signal
SignalState signal        # the newest; its phase is UNKNOWN once it is too old
uint8 line                # the decision about the stop line
PastCommand[] commands    # recent commands, oldest first
bool has_response         # false where nothing is learnt of our vehicle
Response response
Track[] neighbours        # the vehicles beside the lane
SignalState[] other_signals  # the other lights that are heard
Zone[] zones
uint32 jumps              # goes up when the clock or our position jumps: earlier times and places no longer compare
uint8[] decisions         # one of DECISION_* for signal, and then for each of other_signals
Track[] tentative         # objects that the sensor has just shown for the first time
bool has_sight            # false where no sensor limits the speed
float64 sight             # m from our bumper within which a standing object would be confirmed by now
