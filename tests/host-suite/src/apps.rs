//! The cases for models and tasks. A future owns each model, and so keeps it alive.

use runelope::model::{Context, Model};
use runelope::task::{Policy, Stopped};
use runelope::{Queue, RunLoop};

use crate::{DAY, Elsewhere, Verdict, ms};

type Lines = Vec<&'static str>;

fn note(line: &'static str) -> impl Fn(&mut Lines, &Context<Lines>) {
    move |lines, cx| {
        lines.push(line);
        cx.notify();
    }
}

pub(crate) fn models(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let editors = [(); 2].map(|()| Model::new(rl, Lines::new()));
        let status = Model::new(rl, Vec::new());
        for editor in &editors {
            let observed = editor.downgrade();
            status.update(move |_, cx| {
                cx.observe(&observed, |seen, _, lines| seen.push(lines.join(" ")));
            });
            editor.update(|lines, cx| {
                cx.throttle("scroll", DAY, note("scroll"));
                cx.debounce("save", ms(5), note("save"));
                lines.push("edit");
            });
        }
        rl.delay(ms(6)).await;
        let seen = status.read(Vec::clone);
        let expected = ["edit scroll", "edit scroll", "edit scroll save", "edit scroll save"];
        verdict.end(rl, seen == Ok(expected.map(String::from).into()), seen);
    });
}

pub(crate) fn policies(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    use Stopped::{Cancelled, Dropped};
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let mut seen = Vec::new();
        for policy in [Policy::RESTART, Policy::ENQUEUE, Policy::DROP, Policy::KEEP_LATEST] {
            let tasks = [1, 2, 3].map(|n| {
                rl.perform("key", policy, async move |rl| {
                    rl.delay(ms(1)).await;
                    Ok(n)
                })
            });
            for task in tasks {
                seen.push(task.await);
            }
        }
        let expected = [
            [Err(Cancelled), Err(Cancelled), Ok(3)],
            [Ok(1), Ok(2), Ok(3)],
            [Ok(1), Err(Dropped), Err(Dropped)],
            [Ok(1), Err(Dropped), Ok(3)],
        ];
        verdict.end(rl, seen == expected.concat(), seen);
    });
}

pub(crate) fn search(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let model = Model::new(rl, Lines::new());
        model.update(|_, cx| {
            cx.observe_tasks("search", |lines, _, counts| {
                lines.push(if counts.running > 0 { "spin" } else { "still" });
            });
        });
        let type_in = |query, takes| {
            model.try_update(|_, cx| {
                cx.perform("search", Policy::RESTART, async move |this, rl| {
                    rl.delay(takes).await;
                    this.update(note(query));
                })
            })
        };
        type_in("old", DAY)?;
        rl.delay(ms(1)).await;
        type_in("new", ms(1))?.await?;
        rl.delay(ms(1)).await;
        let seen = model.read(Vec::clone)?;
        verdict.end(rl, seen == ["spin", "new", "still"], seen);
        Ok(())
    });
}

pub(crate) fn debounces(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let model = Model::new(rl, Vec::new());
        let [first, second] = model.try_update(|_, cx| {
            for path in 0..1000 {
                cx.debounce_batch("paths", ms(1), 600, path, |sizes, _, all| sizes.push(all.len()));
            }
            [1, 2].map(|n| cx.debounce_shared("count", ms(2), move |sizes, _| (n, sizes.clone())))
        })?;
        let seen = (first.await?, second.await?, rl.timeout(ms(1), rl.delay(DAY)).await.is_err());
        let last = (2, vec![600, 400]);
        verdict.end(rl, seen == (last.clone(), last, true), seen);
        Ok(())
    });
}

pub(crate) fn finish(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let model = Model::new(rl, Lines::new());
    model.update(|_, cx| {
        cx.label("reminder").later(DAY, note("reminder"));
        cx.debounce("save", DAY, |_, cx| {
            cx.perform("write", Policy::ENQUEUE, async |this, _| this.update(note("written")));
        });
    });
    let left: Vec<_> = rl.finish(DAY).into_iter().filter_map(|job| job.label).collect();
    let seen = (model.read(Vec::clone), left);
    verdict.end(rl, seen == (Ok(vec!["written"]), vec!["reminder".into()]), seen);
}
