package registry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"routebook/registry/internal/store"
)

// maxRounds bounds how often a message goes back for hashing. Two do unless
// maintainers change while it waits.
const maxRounds = 5

// ErrAlreadyProcessed is returned for a queued mail that is no longer in the queue.
var ErrAlreadyProcessed = errors.New("the mail has already been processed")

// ErrOutcomeUnknown says that a commit failed in a way that leaves open whether it is on disk.
// The registry takes no more writes until it is opened again. Query before repeating the change.
var ErrOutcomeUnknown = store.ErrOutcomeUnknown

// LimitedError says that too many wrong passwords came before this submission.
// Nothing was done, and the same submission may be sent again after Wait.
type LimitedError struct {
	Wait time.Duration
}

func (e *LimitedError) Error() string {
	return fmt.Sprintf("too many wrong passwords: try again in %s", e.Wait)
}

// errAgain rolls back a run that met something to be worked out away from the writer.
var errAgain = errors.New("run again")

// Submit processes a message. Whatever is wrong with the message is in the
// Report. Any error but ErrOutcomeUnknown means that nothing was done, and no signature
// was spent. When Submit returns a Report, the changes are on disk and every query sees them.
func (r *Registry) Submit(ctx context.Context, sub Submission) (*Report, error) {
	start := time.Now()
	report, err := r.submit(ctx, sub)
	r.observe(Observation{Channel: sub.From.Channel, Report: report, Err: err, Took: time.Since(start)})
	return report, err
}

func (r *Registry) submit(ctx context.Context, sub Submission) (*Report, error) {
	leave, err := r.inFlight.enter(ctx, sub)
	if err != nil {
		return nil, err
	}
	defer leave()

	m := r.read(sub)
	creds := r.newCredentials(m)
	if err := creds.checkLikely(ctx); err != nil {
		return nil, err
	}
	var previews previews
	if creds.anyValid() {
		previews = r.preview(likelyChanges(m))
	}
	for round := 1; ; round++ {
		x := &run{Registry: r, message: m, creds: creds, previews: previews, final: round == maxRounds}
		err := r.write(ctx, x.execute)
		if err == nil {
			return x.report, nil
		}
		if !errors.Is(err, errAgain) {
			return nil, err
		}
		if x.needs.empty() {
			previews = r.preview(x.setChanges())
		} else if err := creds.check(ctx, x.needs); err != nil {
			return nil, err
		}
	}
}

// conclude writes what a message leaves behind whatever its outcome: its audit
// record, its mail, and its place in the queue.
func (x *run) conclude() error {
	if id := x.from.Mail.ID; id != 0 {
		if queued, err := x.tx.Consume(id); err != nil {
			return err
		} else if !queued {
			return ErrAlreadyProcessed
		}
	}
	letters := x.notifications()
	x.report.finish()
	var err error
	if x.report.ID, err = x.tx.Audit(x.auditRecord()); err != nil {
		return err
	}
	if mail := x.from.Mail; mail.ReplyTo != "" {
		letters = append(letters, store.Letter{
			To: mail.ReplyTo, Reply: true, InReplyTo: mail.MessageID, Body: x.report.String(),
			Subject: string(x.report.Outcome) + ": " + oneLine(mail.Subject),
		})
	}
	return x.post(x.tx.Tx, letters)
}

// post queues letters, and wakes their delivery once they are committed.
func (r *Registry) post(tx *store.Tx, letters []store.Letter) error {
	for _, l := range letters {
		if err := tx.Post(l, r.Now()); err != nil {
			return err
		}
	}
	if len(letters) > 0 {
		tx.AfterCommit(r.posted.Raise)
	}
	return nil
}
