"""The error floor of an 802.11p-like link on the expressway, beside a Jakes channel.

The receiver estimates the channel once, from the preamble, so the errors that remain with no
noise come from how far the channel moves during a frame. Both channels have the same taps, the
same K and the same largest Doppler shift. Only the shape of the Doppler spectrum differs.

Then one car overtakes another on that road, and the receiver combines two antennas.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import rssdpsd

BANDWIDTH, FFT_SIZE, GUARD = 10e6, 64, 16
CARRIERS = np.r_[-26:0, 1:27]
TRAINING, DATA, FRAMES = 2, 20, 600  # symbols of 8 µs, and frames
SNR_DB = np.arange(0, 51, 5)
FRAME_INTERVAL = 200_000  # samples, long enough for the channel to change


class JakesChannel:
    """Rays from all round in every tap, and the line of sight at 0 Hz in the first."""

    def __init__(self, powers, los_power, largest_shift, random):
        self.scattered = powers - los_power * (np.arange(powers.size) == 0)
        self.los_power, self.largest_shift, self.random = los_power, largest_shift, random

    def __call__(self, signal):
        time = np.arange(signal.size) / BANDWIDTH
        received = np.sqrt(self.los_power) * signal
        for delay, power in enumerate(self.scattered):
            angle, phase = self.random.uniform(0, 2 * np.pi, (2, 32, 1))
            # The gain changes so slowly that a few points of it are enough.
            knots = np.linspace(0, time[-1], 32)
            rays = np.exp(1j * (2 * np.pi * self.largest_shift * np.cos(angle) * knots + phase))
            gain = np.interp(time, knots, np.sqrt(power / 32) * rays.sum(axis=0))
            received[delay:] += gain[delay:] * signal[: signal.size - delay]
        return received


def bit_error_rates(fade, random):
    """Uncoded QPSK through ``fade``, as [SNR, number of antennas combined]."""
    errors = 0
    for _ in range(FRAMES):
        sent = random.choice([-1.0, 1.0], (TRAINING + DATA, 2 * CARRIERS.size)).view(complex)
        grid = np.zeros((len(sent), FFT_SIZE), complex)
        grid[:, CARRIERS] = sent / np.sqrt(2)
        symbols = np.fft.ifft(grid, norm="ortho")
        received = fade(np.hstack([symbols[:, -GUARD:], symbols]).ravel())
        received = received.reshape(-1, len(sent), GUARD + FFT_SIZE)  # [antenna, symbol, sample]
        clean = np.fft.fft(received[..., GUARD:], norm="ortho")[..., CARRIERS]
        noise = random.normal(0, np.sqrt(0.5), (*clean.shape, 2)).view(complex)[..., 0]
        noisy = clean + 10 ** (-SNR_DB[:, None, None, None] / 20) * noise
        estimate = np.mean(noisy[:, :, :TRAINING] / sent[:TRAINING], axis=2, keepdims=True)
        # Maximum-ratio combining of the first antenna, of the first two, and so on.
        combined = np.cumsum(noisy[:, :, TRAINING:] * estimate.conj(), axis=1)
        wrong = np.ascontiguousarray(combined).view(float) * sent[TRAINING:].view(float) < 0
        errors += np.mean(wrong, axis=(2, 3))
    return errors / FRAMES


random = np.random.default_rng(0)
scene = rssdpsd.Scene.preset("expressway")
spectrum = rssdpsd.Spectrum(scene)
# Whole taps are wanted here, so that the Jakes channel can have the same ones.
with warnings.catch_warnings(action="ignore", category=rssdpsd.AccuracyWarning):
    taps = rssdpsd.WidebandChannel(scene, BANDWIDTH, seed=0)


def roadside(signal):
    taps.seek(taps.position + FRAME_INTERVAL)
    return taps.apply(signal)


# Tx starts 45 m behind, pulls out, passes at 27 km/h more, and pulls in again.
seconds = np.arange(14.0)
lane = np.interp(seconds, [1, 4, 8, 11], [-8.75, -5.25, -5.25, -8.75])
drive = rssdpsd.Channel(
    scene,
    BANDWIDTH,
    tx_track=rssdpsd.Track(seconds, -215 + 32.5 * seconds, lane),
    rx_track=rssdpsd.Track(seconds, -170 + 25 * seconds, -8.75),
    rx_array=[(0, -0.3), (0, 0.3)],  # side by side on the roof
    seed=0,
)


def overtaking(signal):
    # Band-limited echoes ring before they peak, so the FFT's window starts 4 samples early.
    skip = drive.latency - 4
    drive.seek(drive.position + FRAME_INTERVAL)
    return drive.apply(np.pad(signal, (0, skip)))[:, skip:]


jakes = JakesChannel(taps.powers, spectrum.los_power, max(map(abs, spectrum.support)), random)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
curves = [
    (left, "Jakes", "s--", bit_error_rates(jakes, random)[:, 0]),
    (left, "Roadside scatterers", "o-", bit_error_rates(roadside, random)[:, 0]),
]
one, two = bit_error_rates(overtaking, random).T
curves += [(right, "One antenna", "o-", one), (right, "Two antennas", "^-", two)]
for ax, name, style, rates in curves:
    print(f"{name}: bit error rate {rates[-1]:.1e} at {SNR_DB[-1]} dB")
    ax.semilogy(SNR_DB, rates, style, label=name)
for ax, title in ((left, "Following"), (right, "Overtaking")):
    ax.set(title=title, xlabel="SNR per subcarrier and antenna (dB)")
    ax.grid(which="both", alpha=0.3)
    ax.legend()
left.set_ylabel("Bit error rate, uncoded QPSK")
figure.savefig("ofdm_error_floor.png", dpi=110)
