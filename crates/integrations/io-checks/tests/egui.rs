//! tokio under an `EguiLoop`, inside and outside each kind of runtime.

use runelope::task::Policy;
use runelope::{JobResult, Model};
use runelope_egui::EguiLoop;
use runelope_host_suite::{REAL_IO, inside_and_outside_runtimes, on_another_thread};
use runelope_io_checks::{loopback_server, run_egui};

fn run_until(ctx: &egui::Context, rl: &EguiLoop, is_done: impl Fn() -> bool) {
    run_egui(ctx, |_| {
        rl.logic();
        rl.frame();
        is_done()
    });
}

#[test]
fn it_passes_the_host_suites_case() {
    inside_and_outside_runtimes(|| {
        let ctx = egui::Context::default();
        let rl = EguiLoop::from_builder(REAL_IO.builder(), &ctx).unwrap();
        let verdict = REAL_IO.start(&rl, on_another_thread);
        run_until(&ctx, &rl, || rl.is_stopped());
        assert_eq!(verdict.get(), Ok(()));
    });
}

#[test]
fn two_hundred_requests_all_end_without_spinning() {
    let (server, client) = (loopback_server(), || reqwest::Client::builder().no_proxy().build());
    inside_and_outside_runtimes(|| {
        let ctx = egui::Context::default();
        let rl = EguiLoop::new(&ctx);
        runelope_tokio::attach(&rl);
        let (replies, client) = (Model::new(&rl, 0), client().unwrap());
        for number in 0..200 {
            let request = client.get(format!("{server}/{number}"));
            replies.update(move |_, cx| {
                cx.perform::<JobResult>("get", Policy::ENQUEUE.limit(4), async move |this, _| {
                    let page = request.send().await?.text().await?;
                    assert_eq!(page, format!("results for {number}"));
                    this.update(|replies, _| *replies += 1);
                    Ok(())
                });
            });
        }
        run_until(&ctx, &rl, || rl.is_idle());
        assert_eq!(replies.read(|replies| *replies), Ok(200));
        assert!(rl.counters().jobs < 200 * 10, "{:?}", rl.counters());
    });
}
