//! temp
mod ours;
mod peers;
mod workload;
use workload::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let calls: u64 = a.get(1).map_or(100_000, |s| s.parse().unwrap());
    for w in Workload::ALL {
        let mut cs: Vec<(&str, fn(Workload, u64) -> std::time::Duration)> =
            vec![("runelope", ours::run)];
        match w {
            Workload::Event | Workload::Burst => cs.extend([
                ("bare", peers::bare as fn(_, _) -> _),
                ("calloop", peers::calloop),
                ("pool", peers::local_pool),
                ("set", peers::local_set),
            ]),
            Workload::Dedup => cs.push(("bare", peers::bare)),
            _ => cs.push(("dq", peers::delay_queue)),
        }
        if let Some(only) = a.get(2) {
            if only == w.name() {
                cs[a.get(3).map_or(0, |s| s.parse().unwrap())].1(w, calls);
            }
            continue;
        }
        let mut s = vec![vec![]; cs.len()];
        for _ in 0..15 {
            for (i, c) in cs.iter().enumerate() {
                s[i].push(c.1(w, calls).as_nanos() as f64 / calls as f64);
                assert_eq!(take_sum(), w.expected_sum(calls));
            }
        }
        print!("{:9}", w.name());
        for (i, c) in cs.iter().enumerate() {
            s[i].sort_by(f64::total_cmp);
            print!(" {} {:.1}", c.0, s[i][7]);
        }
        println!();
    }
}
