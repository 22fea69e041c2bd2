from dpc_ros.core.paper_planner import PaperPlanner

SmoothPlanner = PaperPlanner
