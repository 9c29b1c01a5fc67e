pub struct Launch {
    pub file: Option<std::path::PathBuf>,
    pub theme: Option<String>,
    pub ascii: bool,
    pub mouse: bool,
}
pub fn unavailable() -> Option<crate::error::Error> {
    None
}
pub fn run(_: Launch) -> crate::error::Result<()> {
    Ok(())
}
