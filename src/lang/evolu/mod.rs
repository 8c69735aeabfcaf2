//! Not built yet.

pub(super) const LANGUAGE: Option<&dyn super::Language> = None;

pub mod api {
    //! Your own Evolu languages.
}
