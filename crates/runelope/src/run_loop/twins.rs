//! Writing a scheduling call once, for both types that have it.

/// Takes methods of [`Scheduler`](crate::Scheduler), and gives [`RunLoop`](crate::RunLoop) a twin of
/// each, with the same docs, that makes the call with no options. Both track their caller.
///
/// Call it with parentheses, which is what lets rustfmt format the methods.
macro_rules! also_on_run_loop {
    ($(
        $(#[$attribute:meta])*
        pub fn $name:ident $(<$($generic:ident: $bound:tt $(+ $more:tt)*),*>)? (
            $this:ident $(, $argument:ident: $type:ty)* $(,)?
        ) -> $output:ty $body:block
    )*) => {
        impl RunLoop {$(
            $(#[$attribute])*
            #[track_caller]
            #[inline]
            pub fn $name $(<$($generic: $bound $(+ $more)*),*>)? (
                &self, $($argument: $type),*
            ) -> $output {
                self.scheduler().$name($($argument),*)
            }
        )*}

        #[allow(clippy::missing_errors_doc, reason = "each method points to its twin")]
        impl Scheduler<'_> {$(
            #[doc = concat!("See [`RunLoop::", stringify!($name), "`].")]
            #[track_caller]
            #[inline]
            pub fn $name $(<$($generic: $bound $(+ $more)*),*>)? (
                $this, $($argument: $type),*
            ) -> $output $body
        )*}
    };
}

pub(crate) use also_on_run_loop;
