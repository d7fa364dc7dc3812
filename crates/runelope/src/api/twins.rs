//! Writing a scheduling call once, for both types that have it.

/// Makes one impl block for [`RunLoop`](crate::RunLoop) and one for [`Scheduler`](crate::Scheduler),
/// under one heading.
///
/// The methods in `impl Both` are the scheduler's. The run loop gets a twin of each, which makes the
/// call with no options, and has the docs. The scheduler's keeps their first line, so that must be a
/// whole sentence. Both track their caller.
///
/// The parentheses of a call, and the attribute on each block, are what let rustfmt format it.
macro_rules! subject {
    (
        #[$heading:meta]
        impl Both {$(
            $(#[cfg($feature:meta)])?
            $(#[must_use = $why:literal])?
            #[doc = $summary:literal]
            $(#[$attribute:meta])*
            pub fn $name:ident $(<$($generic:ident: $bound:tt $(+ $more:tt)*),*>)? (
                $this:ident $(, $argument:ident: $type:ty)* $(,)?
            ) -> $output:ty $body:block
        )*}

        #[only_here]
        impl RunLoop { $($only_on_run_loop:tt)* }

        $(
            #[only_here]
            impl Scheduler<'_> { $($only_on_scheduler:tt)* }
        )?
    ) => {
        #[$heading]
        impl RunLoop {
            $(
                $(#[cfg($feature)])?
                $(#[must_use = $why])?
                #[doc = $summary]
                $(#[$attribute])*
                #[track_caller]
                #[inline]
                pub fn $name $(<$($generic: $bound $(+ $more)*),*>)? (
                    &self, $($argument: $type),*
                ) -> $output {
                    self.scheduler().$name($($argument),*)
                }
            )*

            $($only_on_run_loop)*
        }

        #[$heading]
        #[allow(clippy::missing_errors_doc, reason = "each method points to its twin")]
        impl Scheduler<'_> {
            $(
                $(#[cfg($feature)])?
                $(#[must_use = $why])?
                #[doc = $summary]
                #[doc = ""]
                #[doc = concat!(" [`RunLoop::", stringify!($name), "`] has the details.")]
                #[track_caller]
                #[inline]
                pub fn $name $(<$($generic: $bound $(+ $more)*),*>)? (
                    $this, $($argument: $type),*
                ) -> $output $body
            )*

            $($($only_on_scheduler)*)?
        }
    };
}

pub(super) use subject;
