use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::thread;

use uspstack_core::parallel::{Pool, for_each};

#[test]
fn a_helper_that_panics_fails_the_step_that_it_helped() {
    let (pool, both_at_work, owner) = (Pool::new(0, 0), Barrier::new(2), thread::current().id());
    let work = |_| {
        both_at_work.wait();
        assert_eq!(thread::current().id(), owner, "the helper's part fails");
        Ok(())
    };
    thread::scope(|scope| {
        let helper = scope.spawn(|| pool.claim_block(|| false));
        let step = catch_unwind(AssertUnwindSafe(|| pool.lend(|| for_each(0..2, 2, work))));
        assert!(helper.join().is_err());
        assert!(step.is_err(), "the step went on with a part undone");
    });
}
