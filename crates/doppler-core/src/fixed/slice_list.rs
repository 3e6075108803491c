//! What is made of the list in [`super::slice`].

/// Takes the methods of `On`. It defines them, their twins on slices, and a macro that hands them
/// to another, with which `doppler-ffi` makes the C functions.
macro_rules! list {
    ($($methods:tt)*) => {
        impl On {
            $($methods)*
        }

        functions!($($methods)*);

        #[doc(hidden)]
        #[macro_export]
        macro_rules! with_slice_functions {
            ($then:ident) => { $then!($($methods)*); };
        }
    };
}

macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        pub fn $name:ident(
            self, $a:ident: Src<$from:ident>, $(b: Src<$from_b:ident>,)? output: Dst<$to:ident>
            $(, $setting:ident: $type:ident)* $(,)?
        ) -> Saturations $body:block
    )*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name($a: &[$from], $(b: &[$from_b],)? output: &mut [$to] $(, $setting: $type)*) -> Saturations {
            On::default().$name($a.into(), $(Src::<$from_b>::from(b),)? output.into() $(, $setting)*)
        }
    )*};
}

pub(super) use {functions, list};
