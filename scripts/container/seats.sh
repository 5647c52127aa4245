# shellcheck shell=bash
# Numbers the processors, which Compose starts all alike. A number, or seat, stands for an output directory.
#
# Whoever sits on seat N locks the file seat-N, and puts its address there for forward-dashboard.

# A container's own files outlast its restarts.
readonly LAST_SEAT=/tmp/seat
# Seconds for which the first seat is kept for a container that restarts.
readonly SEAT_KEPT=8

seat='' seat_lock='' left_lock='' vacant_since=''

# try_seat NUMBER
try_seat() {
  local file=$CONTROL/seat-$1 lock
  exec {lock}>>"$file"
  # Someone who only looks has a shared lock for a moment.
  until flock --nonblock "$lock"; do
    if is_locked "$file"; then
      exec {lock}>&-
      return 1
    fi
  done
  hostname --ip-address >"$file"
  echo "$1" >$LAST_SEAT
  seat=$1 left_lock=$seat_lock seat_lock=$lock
}

# Sets `seat` to the one that this container had, or else to the first that is free.
take_seat() {
  local number=1
  mkdir -p "$CONTROL"
  [[ -s $LAST_SEAT ]] && try_seat "$(<$LAST_SEAT)" && return
  until try_seat $number; do ((++number)); done
}

# Takes the first seat if it stays empty. Scaling down may remove any container, and people read ./out.
inherit_first_seat() {
  if ((seat == 1)) || is_locked "$CONTROL/seat-1"; then
    vacant_since=
    return 1
  fi
  ((SECONDS - ${vacant_since:=$SECONDS} >= SEAT_KEPT)) && try_seat 1
}

# Gives up the seat before the last move, once the processor has left its directory.
settle_seat() {
  [[ -z $left_lock ]] || flock --unlock "$left_lock"
  left_lock='' vacant_since=''
}
