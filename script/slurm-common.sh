# What test-slurm and test-slurm-limits share: the binary, a folder to work in, and Slurm's daemons.

fail() { echo "$(basename "$0"): $*" >&2; exit 1; }
[ "$(id -u)" = 0 ] || fail "slurmd needs root"
if [ -z "${EVOLVM:-}" ]; then
  cargo build --locked --quiet
  export EVOLVM=${CARGO_TARGET_DIR:-target}/debug/evolvm
fi

# until_true WHAT COMMAND...
until_true() {
  local deadline=$((SECONDS + 300))
  until "${@:2}" >/dev/null 2>&1; do
    [ $SECONDS -lt $deadline ] || fail "gave up waiting for $1"
    sleep 0.1
  done
}

# daemon LOG COMMAND...
daemons=()
daemon() {
  "${@:2}" >"$1.log" 2>&1 &
  daemons+=($!)
}

finish() {
  local status=$?
  [ $status = 0 ] || tail -n 15 ./*.log ./*/slurm/*.log >&2 || true
  for conf in "${clusters[@]}"; do
    SLURM_CONF=$conf timeout 10 scancel --partition=test --full --signal=KILL 2>/dev/null || true
  done
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}

# start_work FURTHER-TOOL...: enters a new folder with the binary, data that has no fit, and munge.
start_work() {
  for tool in munged slurmctld slurmd sbatch "$@"; do
    command -v "$tool" >/dev/null || fail "no $tool; install the packages named at the top of this script"
  done
  work=$(mktemp -d)
  chmod 755 "$work"
  cp "$EVOLVM" "$work/evolvm"
  cd "$work"
  export SLURM_CONF=$work/slurm.conf
  trap finish EXIT
  { echo x,y; for x in $(seq 60); do echo "$x,$((x * x * x * 7919 % 1009))"; done; } >noise.csv
  (umask 077 && head -c 128 /dev/urandom >munge.key)
  daemon munged munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed"
  until_true munged test -S munge.socket
}

# configure NAME PORT MAX-ARRAY-SIZE [FURTHER-LINES]: prints a slurm.conf.
configure() {
  mkdir -p "$1/state" "$1/spool"
  cat <<CONF
ClusterName=$1
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$2
SlurmdPort=$(($2 + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
StateSaveLocation=$work/$1/state
SlurmdSpoolDir=$work/$1/spool
SlurmctldPidFile=$work/$1/slurmctld.pid
SlurmdPidFile=$work/$1/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=$3
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=2000
PartitionName=test Nodes=localhost
${4:-}
CONF
}

# Slurm binds to the address of the host's name, so the daemons get a name that means loopback.
on_loopback() { exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@"; }
is_idle() { [ "$(sinfo --noheader --format=%T)" = idle ]; }

# start_cluster CONF
clusters=()
start_cluster() {
  local -x SLURM_CONF=$work/$1
  clusters+=("$SLURM_CONF")
  daemon "$1-slurmctld" on_loopback slurmctld -D
  daemon "$1-slurmd" on_loopback slurmd -D
  until_true "the node" is_idle
}
