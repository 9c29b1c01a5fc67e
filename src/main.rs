// A solve allocates and frees large buffers at every step. The system allocator hands each back
// to the kernel and faults it in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread has been started.
    unsafe { riskbench::main() }
}
