"""The `htcalg` command. `main` loads one `*_commands` module, and runs its command under `supervision`.

Commands share `arguments`, `output` and the standard `streams`. The `watchdog` ends one that overruns its time limit.
"""
