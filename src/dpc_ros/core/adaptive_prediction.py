"""The default prediction."""

from dpc_ros.core.paper_prediction import PaperPrediction

AdaptivePrediction = PaperPrediction
