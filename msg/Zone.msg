# A stretch of the lane, for the front bumper.
float64 start        # m along the lane
float64 end          # m
float64 speed_limit  # m/s; 0 if there is none
bool keep_clear      # no part of the CAV may come to rest in it
