# shellcheck shell=bash disable=SC2034 # the scripts that source this use its variables
# What the commands of docker-compose.yml share.

# The dashboard tags the trips of a topic with such a name.
readonly SYNTHETIC_TOPIC=taxi.synthetic
# Views need every column, and trips that were published without them cannot gain them. So they have topics of their own.
readonly ALL_COLUMNS=${TAXI_SQL:+.all-columns}
# A Compose file that is older than the image does not set it.
readonly TAXI_MONTH=${TAXI_MONTH:-}
# Where the containers meet, in the volume that they share. They use locks, since those end with a container.
readonly CONTROL=${XDG_CACHE_HOME:-/tmp}/processors

say() { echo "$*" >&2; }
fail() { say "error: $*"; exit 1; }

# Whether someone has an exclusive lock on this file.
is_locked() { ! flock --nonblock --shared "$1" true; }

# Whether the Compose file of 0.1.0 has put its synthetic trips in taxi.trips. No command lists a topic's files, so
# this looks in the broker's own copy of the list. LZ4 leaves that name as it is.
has_old_synthetic_trips() {
  [[ -r /kafka && -x /kafka ]] || fail "user $UID cannot read the volume kafka; chmod o+rx on its directory allows that"
  grep --quiet --no-messages --fixed-strings synthetic.parquet /kafka/taxi.trips.published-0/*.log
}

# Sets `topic`. The producer and the processor each work it out, so it must not depend on which is first.
choose_topic() {
  local real=$TAXI_FILE$TAXI_MONTH
  topic=${TAXI_TOPIC:-${real:+taxi.trips$ALL_COLUMNS}}
  if [[ -z $topic ]]; then
    topic=$SYNTHETIC_TOPIC$ALL_COLUMNS
  elif [[ $topic == "$SYNTHETIC_TOPIC" || $topic == "$SYNTHETIC_TOPIC.all-columns" ]]; then
    fail "TAXI_TOPIC: $topic is for the synthetic trips alone; name another topic, or none"
  elif [[ ! $topic =~ ^[[:alnum:]._-]+$ ]]; then
    fail "TAXI_TOPIC: '$topic' is no name for a topic; use letters, digits, '.', '_' and '-'"
  elif [[ $topic == taxi.trips ]] && has_old_synthetic_trips; then
    [[ -z $TAXI_TOPIC ]] || fail "TAXI_TOPIC: taxi.trips holds synthetic trips; name another topic, or none"
    topic=taxi.real-trips
    say "taxi.trips holds an earlier release's synthetic trips, and is left as it is; your trips are in $topic"
  fi
}

has_topic() { taxi-processor reset --dry-run --to earliest --topic "$1"; }

child='' interrupted='' stopping=''
# A command that `supervise` runs a few times a second, in place of just waiting.
watch=''

# Asks the child to commit and end. Only once, since a second signal would end it without the commit.
interrupt() {
  [[ -n $interrupted || -z $child ]] || kill "$child" 2>/dev/null || true
  interrupted=yes
}

# supervise COMMAND...: runs it as a child that `interrupt` can reach, and returns its status.
supervise() {
  local status=0
  "$@" &
  child=$!
  [[ -z $interrupted ]] || kill "$child"
  # A signal ends the wait, but not the child.
  while kill -0 "$child" 2>/dev/null; do
    if [[ -n $watch && -z $interrupted ]]; then
      sleep 0.3
      "$watch"
    else
      wait "$child" || true
    fi
  done
  wait "$child" || status=$?
  child=
  # A child that had nothing to commit yet dies of the signal.
  [[ -n $interrupted && $status == 143 ]] || return $status
}

refusal=''

# hold_back PATTERN COMMAND...: supervises it and copies its messages, but for an error that matches. That goes to `refusal`.
hold_back() {
  local pattern=$1 status=0 held line log filter
  held=$(mktemp)
  exec {log}> >(
    while IFS= read -r line; do
      if [[ $line =~ ^error:.*$pattern ]]; then echo "$line" >"$held"; else say "$line"; fi
    done
  )
  filter=$!
  supervise "${@:2}" 2>&"$log" || status=$?
  exec {log}>&-
  wait "$filter" || true
  refusal=$(<"$held")
  rm "$held"
  return $status
}

trap 'stopping=yes; [[ -n $child ]] || exit 0; interrupt' INT TERM
