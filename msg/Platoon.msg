# One ordered snapshot of the road, with all that later stages need. header.stamp is its time.
uint8 LINE_OPEN=0  # green, or no stop line ahead
uint8 LINE_STOP=1  # stop before the line
uint8 LINE_GO=2    # not green, and too late to stop: keep going

std_msgs/Header header
string settings           # the settings in force, as a JSON object; every later stage works from these
bool has_ego              # false until the vehicle has been heard
EgoState ego              # brought forward to the snapshot's time
bool ego_lost             # its reports have stopped, and ego is dead reckoning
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
