"""The second stage: learns the drivers ahead, and predicts them."""
