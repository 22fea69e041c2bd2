# Who drives, why, and what the vehicle is really told. It comes from the vehicle interface, and header.stamp is its time.
string STATE_NOT_READY="not_ready"    # a person drives, and engaging would be refused
string STATE_READY="ready"            # a person drives, and may engage
string STATE_ENGAGED="engaged"        # the controller drives
string STATE_OVERRIDDEN="overridden"  # still engaged, but the driver presses the accelerator
string STATE_HALTED="halted"          # in charge only to stop the vehicle and hold it
string STATE_ENDED="ended"            # the run is over, or the interface is shutting down

string PROMPT_PROCEED="proceed"            # it waits at a stop sign
string PROMPT_CLEAR_SILENT="clear_silent"  # it waits behind a vehicle that is no longer heard or seen

std_msgs/Header header
string state          # one of STATE_*
string reason         # why, or what is wrong; empty if there is nothing to say
bool has_output       # false while the vehicle is told nothing
float64 acceleration  # m/s2, as sent to the vehicle
float64 speed         # m/s, as sent to the vehicle
string take_over      # why a person is needed now; empty if none is
string prompt         # one of PROMPT_*: the service that the vehicle waits for; or empty
float64 top_speed     # m/s, the set speed that the run was started with
