# shellcheck shell=bash
# Pauses the processors of all containers, since a reset needs the job to stand still.
#
# Each holds a shared lock on running-SETTINGS while it runs, and must pass the gate to take that. Whoever wants to
# reset locks the gate. The others see that, stop, and wait at it.

# Longer than a processor needs to commit and end.
readonly PAUSE_PATIENCE=60

open_control() {
  mkdir -p "$CONTROL"
  [[ -v gate ]] || exec {gate}>>"$CONTROL/gate"
}

close_gate() { open_control && flock "$gate"; }
# Children inherit the descriptors, so closing one would not be enough.
open_gate() { flock --unlock "$gate"; }
is_pause_wanted() { is_locked "$CONTROL/gate"; }

last_reset() { cat "$CONTROL/last-reset" 2>/dev/null || true; }
# Comes before a look at the job, so that reset_once can tell whether what was seen still holds.
note_resets() { noted_reset=$(last_reset); }

# begin_running SETTINGS
begin_running() {
  open_control
  flock --shared "$gate"
  exec {running}>>"$CONTROL/running-$1"
  flock --shared "$running"
  note_resets
  open_gate
}

end_running() {
  flock --unlock "$running"
  exec {running}>&-
}

await_pause() {
  local file
  for file in "$CONTROL"/running-*; do
    [[ ! -e $file ]] || flock --wait $PAUSE_PATIENCE "$file" true ||
      fail "a processor has not paused within $PAUSE_PATIENCE s, so nothing was reset; see \`docker compose ps\`"
  done
}

# reset_job OPTION...: with the gate closed.
reset_job() {
  taxi-processor reset "$@"
  date +%s%N >"$CONTROL/last-reset"
}

# others_run SETTINGS: whether a processor runs with other settings than these.
others_run() {
  local file
  for file in "$CONTROL"/running-*; do
    [[ ! -e $file || $file == */running-$1 ]] || flock --nonblock "$file" true || return 0
  done
  return 1
}

# reset_once SETTINGS OPTION...: resets the job, unless another container has since note_resets.
reset_once() {
  local tries=0
  # Processors with other settings would only reset it back.
  while others_run "$1"; do
    ((++tries % 100 != 10)) || say "waiting for the processors with other settings to end;" \
      "after an edit, run \`docker compose restart processor\`"
    sleep 0.3
  done
  close_gate
  if [[ $(last_reset) == "$noted_reset" ]]; then
    await_pause
    reset_job "${@:2}"
  fi
  open_gate
}
