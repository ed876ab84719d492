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
	// carry sends letters, and tells c how each fared. An error concerns the Transport as a whole.
	carry(ctx context.Context, c *courier, parcels []parcel) error
}

// courier empties the outbox.
type courier struct {
	reg       *registry.Registry
	cfg       Config
	transport Transport
	quota     quota
	// outcome is what has yet to be recorded. It outlives a failed write, so that nothing is sent twice for that.
	outcome registry.Settlement
}

// Deliver sends the letters in the outbox until ctx ends.
func Deliver(ctx context.Context, reg *registry.Registry, cfg Config, transport Transport) error {
	c := &courier{reg: reg, cfg: cfg.withDefaults(), transport: transport}
	for ctx.Err() == nil {
		posted := reg.MailPosted()
		switch worked, err := c.round(ctx); {
		case ctx.Err() != nil:
		case err != nil:
			reg.Log().Error("mail cannot be delivered for now", "error", err)
			sleep(ctx, troublePause, nil)
		case !worked:
			sleep(ctx, pollInterval, posted)
		}
	}
	return nil
}

func (c *courier) settle(ctx context.Context) error {
	err := c.reg.SettleMail(context.WithoutCancel(ctx), registry.Outbox, c.outcome)
	if err == nil {
		c.outcome = registry.Settlement{}
	}
	return err
}

// round handles one batch.
func (c *courier) round(ctx context.Context) (worked bool, err error) {
	if err := c.settle(ctx); err != nil {
		return false, err
	}
	if err := c.transport.resume(ctx, c.reg); err != nil {
		return false, err
	}
	letters, err := c.reg.DueLetters(ctx)
	if err != nil {
		return false, err
	}
	var parcels []parcel
	for _, l := range letters {
		if p, ok := c.admit(l); ok {
			parcels = append(parcels, p)
		}
	}
	if len(parcels) > 0 {
		err = c.transport.carry(ctx, c, parcels)
	}
	return len(letters) > 0, errors.Join(err, c.settle(ctx))
}

// admit decides whether a letter goes now.
func (c *courier) admit(l registry.Outgoing) (p parcel, ok bool) {
	p = parcel{Outgoing: l, from: c.cfg.Address}
	switch p.to, ok = addressOf(l.To); {
	case !ok:
		c.failed(p, errors.New("mail cannot be sent to this address"), true)
	case p.to.is(p.from):
		c.reg.Log().Warn("mail to our own address dropped", "mail", l.ID)
		c.done(p)
	case !l.Fresh:
		return p, true
	case l.Reply:
		// A loop lives on our replies, so holding one back ends it.
		if c.quota.wait(p.to.mailbox(), c.reg.Now(), c.cfg.RepliesPerDay, 24*time.Hour, false) == 0 {
			return p, true
		}
		c.failed(p, fmt.Errorf("held as a possible loop: more than %d replies a day to this address", c.cfg.RepliesPerDay), true)
	default:
		// Anyone can cause refusals. Their notices have their own subject and quota, and cannot delay the news of a change.
		wait := c.quota.wait(p.to.mailbox()+" "+l.Subject, c.reg.Now(), c.cfg.NoticesPerHour, time.Hour, true)
		if wait == 0 {
			return p, true
		}
		c.outcome.Setbacks = append(c.outcome.Setbacks, registry.Setback{
			ID: l.ID, Due: c.reg.Now().Add(wait), Reason: fmt.Sprintf("more than %d notifications an hour to this address", c.cfg.NoticesPerHour),
		})
	}
	return p, false
}

func (c *courier) done(p parcel) { c.outcome.Done = append(c.outcome.Done, p.ID) }

// failed schedules another attempt, or leaves the letter to the operator.
func (c *courier) failed(p parcel, err error, permanent bool) {
	s := registry.Setback{ID: p.ID, Attempts: p.Attempts + 1, Reason: err.Error()}
	if now := c.reg.Now(); !permanent && now.Sub(p.Queued) < c.cfg.GiveUp {
		s.Due = now.Add(c.cfg.backoff(s.Attempts))
	} else {
		c.reg.Log().Warn("mail not delivered: see \"routebook queue\"", "mail", p.ID, "error", err)
	}
	c.outcome.Setbacks = append(c.outcome.Setbacks, s)
}

// stranded postpones letters for a fault that is none of theirs, and returns it.
func (c *courier) stranded(parcels []parcel, err error) error {
	for _, p := range parcels {
		c.failed(p, err, false)
	}
	return err
}
