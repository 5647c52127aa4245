//! The `taxi-producer` command.

/// On Linux it replaces C's `malloc` too: librdkafka allocates for every message.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    taxi_producer::main()
}
