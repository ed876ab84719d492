package registry

import (
	"context"
	"errors"
	"time"

	"routebook/registry/internal/credential"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
)

// maxRounds bounds how often a message visits the writer. Most need one round, and three
// are enough unless maintainers change while the message waits.
const maxRounds = 5

// ErrAlreadyProcessed is returned for a queued mail that is no longer in the queue.
var ErrAlreadyProcessed = errors.New("the mail has already been processed")

// ErrOutcomeUnknown says that a commit failed in a way that leaves open whether it is on disk.
// The registry takes no more writes until it is opened again. Query before repeating the change.
var ErrOutcomeUnknown = store.ErrOutcomeUnknown

// LimitedError says that too many wrong passwords came before this submission. Nothing
// was done, and the same submission may be sent again after the duration in its field Wait.
type LimitedError = credential.LimitedError

// Submit processes a message. Whatever is wrong with the message is in the
// Report. Any error but ErrOutcomeUnknown means that nothing was done, and no signature
// was spent. When Submit returns a Report, the changes are on disk and every query sees them.
func (r *Registry) Submit(ctx context.Context, sub Submission) (*Report, error) {
	start := time.Now()
	report, err := r.submit(ctx, sub)
	r.observe(Observation{Channel: sub.From.Channel, Report: report, Err: err, Took: time.Since(start)})
	return report, err
}

// submit does the slow work outside the write: hashing, verifying and expanding sets. It
// first does what the message is likely to need. If a round then finds that it needs
// more, that round is rolled back, the rest is done, and another round follows.
func (r *Registry) submit(ctx context.Context, sub Submission) (*Report, error) {
	leave, err := r.lanes.enter(ctx, sub)
	if err != nil {
		return nil, err
	}
	defer leave()

	message := submission.Read(r.settings, sub)
	credentials := r.credentials.For(message)
	if err := credentials.CheckLikely(ctx, r.store); err != nil {
		return nil, err
	}
	var previews previews
	if credentials.AnyValid() {
		previews = r.preview(ctx, likelyChanges(message))
	}

	var leftovers leftoversByPlace
	for n := 1; ; n++ {
		// Nothing is accepted without a valid credential, which may only show after a round.
		if leftovers == nil && credentials.AnyValid() {
			leftovers = r.findLeftovers(ctx, message)
		}
		rd := &round{registry: r, message: message, credentials: credentials, previews: previews, last: n == maxRounds}
		rd.leftovers = leftovers
		err := r.objects.Write(ctx, rd.run)
		if err == nil {
			rd.finishSuspensions(ctx)
			return rd.report, nil
		}
		if !errors.Is(err, errAnotherRound) {
			return nil, err
		}
		if rd.needs.Empty() {
			previews = r.preview(ctx, rd.acceptedChanges())
		} else if err := credentials.Check(ctx, rd.needs); err != nil {
			return nil, err
		}
	}
}
