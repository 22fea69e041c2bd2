"""A Kalman filter for a value and its rate of change, in plain floats because it runs for every report."""

SURPRISE = 4.0  # standard deviations beyond which a measurement shows a change, not noise


class Trend:
    def __init__(self, value: float, rate: float, value_deviation: float, rate_deviation: float) -> None:
        self.value, self.rate = value, rate
        self.value_variance, self.covariance, self.rate_variance = value_deviation**2, 0.0, rate_deviation**2

    def advance(self, elapsed: float, value_noise: float, rate_noise: float) -> None:
        """The process noises are the variances that value and rate gain each second."""
        growth = rate_noise * elapsed
        self.value += self.rate * elapsed
        self.value_variance += elapsed * (
            value_noise + 2 * self.covariance + elapsed * (self.rate_variance + growth / 3)
        )
        self.covariance += elapsed * (self.rate_variance + growth / 2)
        self.rate_variance += growth

    def measure_value(self, measured: float, noise: float, change_time: float | None) -> bool:
        """Returns whether it was a surprise. That is put down to a step in the rate, `change_time` ago, if given."""
        error = measured - self.value
        unexplained = (error / SURPRISE) ** 2 - self.value_variance - noise * noise
        if unexplained > 0 and change_time:
            self.value_variance += SURPRISE * unexplained
            self.covariance += SURPRISE * unexplained / change_time
            self.rate_variance += SURPRISE * unexplained / change_time**2
        total = self.value_variance + noise * noise
        value_gain, rate_gain = self.value_variance / total, self.covariance / total
        self.value += value_gain * error
        self.rate += rate_gain * error
        self.rate_variance -= rate_gain * self.covariance
        self.covariance *= 1 - value_gain
        self.value_variance *= 1 - value_gain
        return unexplained > 0

    def measure_rate(self, measured: float, noise: float) -> None:
        error = measured - self.rate
        self.rate_variance = max(self.rate_variance, (error / SURPRISE) ** 2)
        total = self.rate_variance + noise * noise
        value_gain, rate_gain = self.covariance / total, self.rate_variance / total
        self.value += value_gain * error
        self.rate += rate_gain * error
        self.value_variance -= value_gain * self.covariance
        self.covariance *= 1 - rate_gain
        self.rate_variance *= 1 - rate_gain
