//! Bounds the memory that all request bodies in flight take together.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::CONTENT_LENGTH;
use futures::StreamExt;

const BUDGET: usize = 32 << 20;
/// Of each body. So whoever uses up the budget keeps out uploads, but no login or refresh.
const FREE: usize = 16 << 10;

#[derive(Clone, Default)]
pub struct BodyBudget(Arc<AtomicUsize>);

/// One request's part of the budget, which it gives back on drop.
pub struct Share {
    budget: BodyBudget,
    taken: AtomicUsize,
    is_refused: AtomicBool,
}

impl BodyBudget {
    /// Charges the body as it arrives, so that announcing a large one reserves nothing. Keep the share until the answer.
    pub fn meter(&self, request: Request) -> (Request, Option<Arc<Share>>) {
        let announced = request.headers().get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok());
        if axum::body::HttpBody::is_end_stream(request.body()) || announced.is_some_and(|length: usize| length <= FREE)
        {
            return (request, None);
        }
        let share = Arc::new(Share { budget: self.clone(), taken: 0.into(), is_refused: false.into() });
        let (payer, mut received) = (share.clone(), 0);
        let charge = move |chunk: Result<axum::body::Bytes, axum::Error>| {
            let chunk = chunk?;
            received += chunk.len();
            if payer.grow_to(received) { Ok(chunk) } else { Err(axum::Error::new("the budget for bodies is used up")) }
        };
        (request.map(|body| Body::from_stream(body.into_data_stream().map(charge))), Some(share))
    }
}

impl Share {
    fn grow_to(&self, received: usize) -> bool {
        let owed = received.saturating_sub(FREE);
        let more = owed - self.taken.swap(owed, Relaxed);
        let is_refused = more > 0 && self.budget.0.fetch_add(more, Relaxed) + more > BUDGET;
        self.is_refused.store(is_refused, Relaxed);
        !is_refused
    }

    pub fn is_refused(&self) -> bool {
        self.is_refused.load(Relaxed)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.budget.0.fetch_sub(*self.taken.get_mut(), Relaxed);
    }
}
