# How many threads the environment allows. Rust adds what the system allows.

# The cores that a job has on this machine, under Slurm, Torque, PBS Pro, Grid Engine and LSF.
scheduler_cores <- c(
  "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "PBS_NUM_PPN", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC"
)

# A number that the user has `asked` for overrides the environment's advice, but not its limits.
thread_limit <- function(asked = FALSE, is_own_worker = FALSE) {
  in_check <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  settings <- Sys.getenv(c("OMP_THREAD_LIMIT", if (!asked) c(scheduler_cores, "OMP_NUM_THREADS")))
  # OpenMP takes a list, whose first number is for the outermost level.
  counts <- strtoi(sub(",.*", "", trimws(settings)), 10)
  # future tells each worker its share of the cores by this option. Ours know theirs better.
  share <- if (!asked && !is_own_worker && isNamespaceLoaded("future")) getOption("mc.cores")
  min(if (in_check) 2 else 256, counts[counts > 0], if (is_number(share)) max(share, 1), na.rm = TRUE)
}

available_threads <- function(is_own_worker = FALSE) {
  min(native("available_cores"), thread_limit(FALSE, is_own_worker))
}
