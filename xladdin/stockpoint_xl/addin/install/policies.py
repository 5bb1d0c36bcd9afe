"""The settings in Windows' registry that stop the add-in. They are the company's to set, so they are only read."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from typing import Any

from stockpoint_xl.addin.install.signing import is_signed
from stockpoint_xl.addin.profile import Profile
from stockpoint_xl.immutable import immutable

_USER, _MACHINE = "HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE"
_OFFICE = r"Microsoft\Office\16.0"
_SECURITY = r"Excel\Security"
_TRUST_CENTER = "File > Options > Trust Center > Trust Center Settings"
_SIGN = "sign {addin} with a certificate that is one of this computer's trusted publishers"

_DEFENDER = r"Microsoft\Windows Defender"
_RULES = r"Windows Defender Exploit Guard\ASR"
_BLOCK, _WARN = "1", "6"
_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"


@immutable
class Obstacle:
    """`trouble` is for the planner. `request` is what to ask of IT, as a clause, where only IT can mend it."""

    trouble: str
    request: str = ""


@immutable
class _Switch:
    """A setting of Office that stops the add-in when it is on. `place` is where a user who may can change it."""

    key: str
    name: str
    cause: str
    place: str
    request: str = _SIGN
    spares_signed: bool = False


_SWITCHES = (
    _Switch("Common", "vbaoff", "VBA is turned off", "the installation options of Office", "turn VBA on for Excel"),
    _Switch(_SECURITY, "disablealladdins", "All add-ins are disabled", f"{_TRUST_CENTER} > Add-ins", "allow add-ins"),
    _Switch(_SECURITY, "requireaddinsig", "Unsigned add-ins are refused", f"{_TRUST_CENTER} > Add-ins", _SIGN, True),
    _Switch(
        r"Common\Security", "requirealwaysonmacrosig", "Macros that load with Excel must be signed", "", _SIGN, True
    ),
)
_UNTRUSTED_FOLDER = _Switch(
    key=rf"{_SECURITY}\Trusted Locations",
    name="alllocationsdisabled",
    cause="Trusted locations, such as the add-in's folder, are disabled",
    place=f"{_TRUST_CENTER} > Trusted Locations",
    spares_signed=True,
)


def obstacles(profile: Profile) -> Iterator[Obstacle]:
    yield from _office(profile)
    yield from _defender(profile)
    name = profile.addin.name.lower().encode("utf-16-le")
    disabled = _values(_USER, rf"Software\{_OFFICE}\Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and name in item.lower() for item in disabled):
        yield Obstacle(
            "Excel disabled the add-in after a crash. Enable it in File > Options > Add-ins > Manage: Disabled Items."
        )


def _office(profile: Profile) -> Iterator[Obstacle]:
    signed = is_signed(profile.addin)
    for switch in (*_SWITCHES, _UNTRUSTED_FOLDER):
        if signed and switch.spares_signed:
            continue
        # Group Policy writes to the first two places, and Microsoft 365's cloud policy, which wins, to the last.
        policy = (
            _values(_MACHINE, rf"Software\Policies\{_OFFICE}\{switch.key}")
            | _values(_USER, rf"Software\Policies\{_OFFICE}\{switch.key}")
            | _values(_USER, rf"Software\Policies\Microsoft\Cloud\Office\16.0\{switch.key}")
        )
        own = _values(_USER, rf"Software\{_OFFICE}\{switch.key}")
        if policy.get(switch.name):
            request = f"{switch.request.format(addin=profile.addin)} (Office policy {switch.name})"
            yield Obstacle(f"{switch.cause} by your organisation's policy.", request)
        elif switch.place and switch.name not in policy and own.get(switch.name):
            yield Obstacle(f"{switch.cause}. Change that in {switch.place}.")


def _defender(profile: Profile) -> Iterator[Obstacle]:
    rules = (
        (
            _CHILD_PROCESSES,
            "Block all Office applications from creating child processes",
            profile.home,
            "Excel from starting Python",
        ),
        (_WIN32_CALLS, "Block Win32 API calls from Office macros", profile.addin, "the add-in from loading"),
    )
    modes, exclusions = _defender_settings()
    for rule, title, path, stopped in rules:
        if modes.get(rule) in (_BLOCK, _WARN) and not any(
            path.match(each) or path.is_relative_to(each) for each in exclusions
        ):
            yield Obstacle(
                f'Microsoft Defender\'s rule "{title}" stops {stopped}, unless IT has made an exception that cannot be '
                "seen from here.",
                f'exclude {path} from the attack surface reduction rule "{title}" ({rule})',
            )


def _defender_settings() -> tuple[dict[str, str], list[str]]:
    """Each rule's mode, and the paths that no rule applies to: as set locally, by Intune, and by Group Policy."""
    local, policy = rf"Software\{_DEFENDER}\{_RULES}", rf"Software\Policies\{_DEFENDER}\{_RULES}"
    intune = _values(_MACHINE, rf"Software\Policies\{_DEFENDER}\Policy Manager")
    listed = dict(pair.partition("=")[::2] for pair in str(intune.get("asrrules", "")).lower().split("|"))
    modes = _values(_MACHINE, rf"{local}\Rules") | listed | _values(_MACHINE, rf"{policy}\Rules")
    exclusions = [
        *_values(_MACHINE, rf"{local}\ASROnlyExclusions"),
        *str(intune.get("asronlyexclusions", "")).split("|"),
        *_values(_MACHINE, rf"{policy}\ASROnlyExclusions"),
    ]
    return {rule.strip("{} "): str(mode).strip() for rule, mode in modes.items()}, list(filter(None, exclusions))


def _values(hive: str, key: str) -> dict[str, Any]:
    """By name in lower case, and none if the key is missing or closed to this user."""
    winreg = importlib.import_module("winreg")
    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            entries = [winreg.EnumValue(opened, index) for index in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in entries}
