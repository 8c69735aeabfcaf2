//! Stored types apart from the types that the code works on.

/// Gives each type a stored twin, through which it is written and read. So renaming a field changes no file.
macro_rules! stored {
    ($($ty:ident { $($(#[$attribute:meta])* $key:ident: $stored:ty = $field:ident,)* })*) => {$(
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            struct Stored<'a> {
                $($(#[$attribute])* $key: std::borrow::Cow<'a, $stored>,)*
            }

            impl serde::Serialize for $ty {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    Stored { $($key: std::borrow::Cow::Borrowed(&self.$field),)* }.serialize(serializer)
                }
            }

            impl<'de> serde::Deserialize<'de> for $ty {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    Stored::deserialize(deserializer).map(|stored| Self { $($field: stored.$key.into_owned(),)* })
                }
            }
        };
    )*};
}

pub(crate) use stored;
