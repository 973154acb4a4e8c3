fn main() -> std::process::ExitCode {
    acroban_kinect::main()
}
