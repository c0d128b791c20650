"""The typical life shape and stress law of each kind of part. All of them are assumptions."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from phm_bt.files.headings import words

#: The warmth of a drive. It is the air's temperature on a robot that does not measure it.
DRIVE_HEAT = "motor_temperature"

#: How long one charge lasts.
DRIVING_H = 4.0

_NSWC = "the NSWC handbook"


@dataclass(frozen=True)
class Kind:
    name: str
    other_names: tuple[str, ...]
    shape: float  # of a Weibull law; 1 is a constant rate
    mean_life_h: float  # for a row with no figure
    runs_on: Literal["powered", "moving", "distance"]
    stress: tuple[str, ...]  # as the model file spells them
    source: str
    #: How often it is worked while the robot moves. Only a kind that is rated in cycles has this.
    cycles_per_hour: float | None = None


def _load(exponent: float) -> str:
    return f"{{law: inverse_power, input: load_ratio, exponent: {exponent}, reference: 1}}"


def _heat(energy_ev: float) -> str:
    law = f"law: arrhenius, input: temperature, activation_energy_ev: {energy_ev}"
    return f"{{{law}, reference: 25}}"


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


_TEN_DEGREES = "{law: ten_degree, input: temperature, reference: 25}"

KINDS = (
    Kind(
        "bearing",
        _names("pillow block, bushing, linear guide"),
        1.5,
        50_000,
        "distance",
        (_load(3),),
        f"shape and load exponent as for ball bearings in {_NSWC}, chapter 7",
    ),
    Kind(
        "roller_bearing",
        _names("needle bearing"),
        1.5,
        50_000,
        "distance",
        (_load(3.3),),
        f"shape and load exponent as for roller bearings in {_NSWC}, chapter 7",
    ),
    Kind(
        "gear",
        _names(
            "gearbox, gear box, gearhead, gearmotor, gear motor, reducer, transmission, pinion, "
            "sprocket, differential"
        ),
        2.5,
        25_000,
        "distance",
        (_load(4.69),),
        f"load exponent from {_NSWC}, chapter 8; the shape is a usual one for tooth fatigue",
    ),
    Kind(
        "motor",
        _names("servo, servomotor, bldc, stepper, pump"),
        2.0,
        25_000,
        "moving",
        (f"{{law: ten_degree, input: {DRIVE_HEAT}, reference: DRIVE_REFERENCE}}",),
        "the ten-degree rule for winding insulation; the shape is a usual one for wear",
    ),
    Kind(
        "actuator",
        _names("cylinder, solenoid, valve, gripper, ball screw, lead screw"),
        2.0,
        25_000,
        "moving",
        (),
        "a usual shape for wear",
        cycles_per_hour=12,
    ),
    Kind(
        "wheel",
        _names("tyre, tire, caster, castor, track, roller"),
        3.0,
        15_000,
        "distance",
        (_load(1),),
        "Archard's law, by which wear grows with load and distance; the shape is a usual one",
    ),
    Kind(
        "belt",
        _names("chain, coupling, coupler, pulley"),
        2.5,
        15_000,
        "distance",
        (_load(3),),
        "a usual shape and load exponent for fatigue",
    ),
    Kind(
        "brake",
        _names("clutch, slip ring, brake pad"),
        2.0,
        40_000,
        "moving",
        (),
        "a usual shape for wear",
        cycles_per_hour=30,
    ),
    Kind(
        "battery",
        _names("battery cell, ion cell, lithium cell, accumulator, lifepo4, li ion, lipo"),
        4.0,
        20_000,
        "powered",
        (_heat(0.45),),
        "Arrhenius's law, with a usual energy and shape for the fading of lithium cells",
        cycles_per_hour=1 / DRIVING_H,
    ),
    Kind(
        "fan",
        _names("blower, cooler"),
        3.0,
        70_000,
        "powered",
        (_TEN_DEGREES,),
        "the ten-degree rule for grease; the shape is a usual one for wear",
    ),
    Kind(
        "consumable",
        _names("oil, grease, lubricant, filter, seal, gasket, brush"),
        3.0,
        20_000,
        "powered",
        (),
        "a usual shape for wear",
    ),
    Kind(
        "switch",
        _names(
            "relay, contactor, contact, button, pushbutton, e stop, estop, emergency stop, "
            "connector, plug, socket, jack, terminal, fuse, breaker, bumper"
        ),
        1.0,
        500_000,
        "powered",
        (),
        "a constant rate, as in MIL-HDBK-217F",
        cycles_per_hour=2,
    ),
    Kind(
        "cable",
        _names("harness, wire, wiring, cord, loom, antenna"),
        1.0,
        500_000,
        "powered",
        (),
        "a constant rate, as in MIL-HDBK-217F",
    ),
    Kind(
        "sensor",
        _names(
            "lidar, rplidar, laser, scanner, camera, webcam, imu, encoder, sonar, radar, gps, "
            "gnss, load cell, gyroscope, accelerometer, thermistor, rangefinder"
        ),
        1.0,
        100_000,
        "powered",
        (_heat(0.4),),
        "a constant rate and Arrhenius's law, as in MIL-HDBK-217F, with a usual energy",
    ),
    Kind(
        "electronics",
        _names(
            "electronic, computer, pc, cpu, board, pcb, controller, driver, inverter, converter, "
            "supply, psu, bms, charger, plc, radio, router, display, ssd, microcontroller, "
            "raspberry pi, jetson, arduino, esc, regulator, servo drive, motor drive, shield, "
            "management system, wifi, modem, receiver, ethernet switch, network switch, usb hub, "
            "screen, touchscreen, monitor, speaker, buzzer, light, lamp, led, resistor, "
            "capacitor, diode, transistor, sd card, hard drive"
        ),
        1.0,
        200_000,
        "powered",
        (_heat(0.4),),
        "a constant rate and Arrhenius's law, as in MIL-HDBK-217F, with a usual energy",
    ),
)
OTHER = Kind("other", (), 1.0, 1e6, "powered", (), "no stress law, since its kind is not known")
#: Frames and fasteners, which are left out unless the list gives them a life.
STRUCTURE = Kind(
    "structure",
    _names(
        "hardware, screw, bolt, nut, locknut, washer, rivet, pin, spacer, standoff, insert, "
        "fastener, clamp, clip, tie, grommet, hinge, bracket, mount, holder, support, plate, "
        "frame, chassis, beam, channel, extrusion, profile, rail, tube, rod, shaft, axle, hub, "
        "cover, guard, housing, enclosure, case, tray, lid, strap, label, tape, glue, filament"
    ),
    1.0,
    1e6,
    "powered",
    (),
    "no stress law",
)

#: Every word for a kind.
NAMES = {
    words(name): kind
    for kind in (*KINDS, STRUCTURE, OTHER)
    for name in (kind.name, *kind.other_names)
}

# What follows one of these says what a part has, or what it is for.
_CLAUSE = re.compile(r"\b(?:with|w(?=[/ ])|without|incl|including|for)\b.*", re.IGNORECASE)
_PHRASES = re.compile(r"[,;:(\[+&]| [-\u2013\u2014] | and ")
_QUALIFIERS = frozenset(
    _names(
        "left, right, front, rear, back, top, bottom, upper, lower, inner, outer, main, spare, "
        "assembly, assy, unit, module, kit, set, pack, pair, system, client, series, type, "
        "large, small, long, short, red, black, male, female, inch, pcs, brushless, brushed, "
        "lithium, sealed, steel, rubber, polyurethane"
    )
)


def kind_in(text: str) -> Kind | None:
    """The kind of the noun that a part's name ends in, less its size, make and place.

    A `motor controller` is electronics, and a `DC motor with encoder, 24 V` is a motor. A `motor
    widget` has no kind: a word before the noun says only what the part belongs to.
    """
    for phrase in _PHRASES.split(_CLAUSE.sub("", text[:200])):
        written = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", phrase))
        # After its noun and a size, only details follow: `bearing 6204 greased`.
        sizes = [at for at, word in enumerate(written) if not word.isalpha()]
        for end in (len(written), *sizes):
            if kind := _kind_of(written[:end]):
                return kind
        if written and not sizes:  # else a make and a model came first: `Acme 12V, gear motor`
            break
    return None


def _kind_of(written: list[str]) -> Kind | None:
    while written:
        if kind := _kind_at_end([word.casefold() for word in written]):
            return kind
        if not _is_qualifier(written.pop(), written):
            break
    return None


def _kind_at_end(said: list[str]) -> Kind | None:
    for noun in (" ".join(said[-2:]), "".join(said[-2:]), said[-1]):
        for form in (noun, noun.removesuffix("s"), noun.removesuffix("es"), f"{noun[:-3]}y"):
            if form in NAMES and (noun.startswith(form) or noun.endswith("ies")):
                return NAMES[form]
    return None


def _is_qualifier(word: str, before: list[str]) -> bool:
    """A size, a model number, a place, or a maker's name, which stands out by its capitals."""
    if len(word) <= 2 or not word.isalpha() or word.casefold() in _QUALIFIERS:
        return True
    if word.isupper():
        return not all(each == each.upper() for each in before)
    return word[0].isupper() and any(each.isalpha() and each.islower() for each in before)
