"""From a table's time columns to intervals on one clock, whose days have 24 hours.

| Module | Its step |
|---|---|
| `stamps`, `zones` | Read one cell, or the name of one time zone |
| `cues` | Says what one cell or header suggests about its column |
| `header`, `detect` | Find the header row, and the columns that tell the time |
| `columns` | Reads such columns as they are written, into `Times` |
| `formatted`, `counted` | Read times by a `time_format`, or count them from a `first_time` |
| `stated_zone` | Finds the zone that another column or a title gives them |
| `agreement` | Chooses among several time columns, and takes from each what it knows |
| `years`, `rounding` | Give dates another year, and put stamps on their steps |
| `intervals` | Gives each row its interval's start and length |
| `clock` | Moves the starts onto the scenario's clock |
| `coverage` | Refuses gaps and duplicates, and averages to hours |

Time is counted in whole seconds, from the midnight before the date with ordinal 1. "Wall" time is
what a local clock shows, so daylight saving skips and repeats some of it.
"""
