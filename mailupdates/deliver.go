package mailupdates

import (
	"context"
	"errors"
	"fmt"
	"time"

	"routebook/registry"
)

// Transport is where letters go: a Maildir or a Relay.
type Transport interface {
	// resume finishes what a crash or a failure left half done.
	resume(ctx context.Context, reg *registry.Registry) error
	// send sends letters, and tells d the result of each. An error concerns the Transport as a whole.
	send(ctx context.Context, d *deliverer, letters []addressedLetter) error
}

// deliverer empties the outbox.
type deliverer struct {
	reg       *registry.Registry
	cfg       Config
	transport Transport
	quota     quota
	// unsaved holds the results that are not in the store yet. They are kept when a
	// write fails, so that the failure causes no letter to be sent twice.
	unsaved registry.Settlement
}

// Deliver sends the letters in the outbox until ctx ends.
func Deliver(ctx context.Context, reg *registry.Registry, cfg Config, transport Transport) error {
	d := &deliverer{reg: reg, cfg: cfg.withDefaults(), transport: transport}
	for ctx.Err() == nil {
		posted := reg.MailPosted()
		found, err := d.deliverBatch(ctx)
		switch {
		case ctx.Err() != nil: // the server is stopping, so an error is not worth a log line
		case err != nil:
			reg.Log().Error("mail cannot be delivered for now", "error", err)
			sleep(ctx, pauseAfterError, nil)
		case !found:
			sleep(ctx, pollInterval, posted)
		}
	}
	return nil
}

// saveResults writes the unsaved results to the store, even while the server stops.
func (d *deliverer) saveResults(ctx context.Context) error {
	if err := d.reg.SettleMail(context.WithoutCancel(ctx), registry.Outbox, d.unsaved); err != nil {
		return err
	}
	d.unsaved = registry.Settlement{}
	return nil
}

// deliverBatch handles one batch of the letters that are due, and reports whether there were any.
func (d *deliverer) deliverBatch(ctx context.Context) (found bool, err error) {
	if err := d.saveResults(ctx); err != nil {
		return false, err
	}
	if err := d.transport.resume(ctx, d.reg); err != nil {
		return false, err
	}

	due, err := d.reg.DueLetters(ctx)
	if err != nil {
		return false, err
	}
	var letters []addressedLetter
	for _, outgoing := range due {
		if letter, ok := d.admit(outgoing); ok {
			letters = append(letters, letter)
		}
	}

	if len(letters) > 0 {
		err = d.transport.send(ctx, d, letters)
	}
	saveErr := d.saveResults(ctx)
	return len(due) > 0, errors.Join(err, saveErr)
}

// admit decides whether a letter is sent now. If not, it records what becomes of the letter.
func (d *deliverer) admit(outgoing registry.Outgoing) (letter addressedLetter, ok bool) {
	to, valid := addressOf(outgoing.To)
	letter = addressedLetter{Outgoing: outgoing, from: d.cfg.Address, to: to}
	switch {
	case outgoing.Damaged:
		d.markFailed(letter, errDamaged, true)
		return letter, false
	case !valid:
		d.markFailed(letter, errors.New("mail cannot be sent to this address"), true)
		return letter, false
	case to.sameMailbox(letter.from):
		d.reg.Log().Warn("mail to our own address dropped", "mail", letter.ID)
		d.markDone(letter)
		return letter, false
	case !letter.Fresh: // it has waited its turn already, or the operator has released it
		return letter, true
	case letter.Reply:
		return letter, d.admitReply(letter)
	default:
		return letter, d.admitNotification(letter)
	}
}

// admitReply applies the daily quota of replies. An auto-responder may answer each of
// our replies. Holding back the reply that exceeds the quota ends such a loop.
func (d *deliverer) admitReply(letter addressedLetter) bool {
	limit := d.cfg.RepliesPerDay
	wait := d.quota.take(letter.to.mailbox(), d.reg.Now(), limit, 24*time.Hour, false)
	if wait == 0 {
		return true
	}
	err := fmt.Errorf("held as a possible loop: more than %d replies a day to this address", limit)
	d.markFailed(letter, err, true)
	return false
}

// admitNotification applies the hourly quota of notifications, and postpones one that exceeds it.
//
// Each subject has its own quota. Anyone can cause notifications of refused updates,
// and those must not delay the notification of a change.
func (d *deliverer) admitNotification(letter addressedLetter) bool {
	limit := d.cfg.NoticesPerHour
	key := letter.to.mailbox() + " " + letter.Subject
	wait := d.quota.take(key, d.reg.Now(), limit, time.Hour, true)
	if wait == 0 {
		return true
	}
	d.unsaved.Setbacks = append(d.unsaved.Setbacks, registry.Setback{
		ID:     letter.ID,
		Due:    d.reg.Now().Add(wait),
		Reason: fmt.Sprintf("more than %d notifications an hour to this address", limit),
	})
	return false
}

// markDone notes that a letter is to be removed from the outbox.
func (d *deliverer) markDone(letter addressedLetter) {
	d.unsaved.Done = append(d.unsaved.Done, letter.ID)
}

// markFailed schedules another attempt. If the failure is permanent or the letter too
// old, it leaves the letter to the operator instead.
func (d *deliverer) markFailed(letter addressedLetter, err error, permanent bool) {
	setback := registry.Setback{ID: letter.ID, Attempts: letter.Attempts + 1, Reason: err.Error()}
	now := d.reg.Now()
	if permanent || now.Sub(letter.Queued) >= d.cfg.GiveUp {
		d.reg.Log().Warn("mail not delivered: see \"routebook queue\"", "mail", letter.ID, "error", err)
	} else {
		setback.Due = now.Add(d.cfg.backoff(setback.Attempts))
	}
	d.unsaved.Setbacks = append(d.unsaved.Setbacks, setback)
}

// postpone notes a temporary failure of each letter, after a fault of the transport. It returns err.
func (d *deliverer) postpone(letters []addressedLetter, err error) error {
	for _, letter := range letters {
		d.markFailed(letter, err, false)
	}
	return err
}
