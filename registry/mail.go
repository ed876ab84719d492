package registry

import (
	"context"
	"errors"

	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
)

// What the mail queues hold.
type (
	// MailQueue is Inbox or Outbox.
	MailQueue = store.Queue
	// Incoming is a mail that waits to be processed.
	Incoming = store.Incoming
	// Letter is a plain-text mail to one recipient.
	Letter = store.Letter
	// Outgoing is a Letter that waits to be delivered.
	Outgoing = store.Outgoing
	// Setback is what becomes of a mail that stays in its queue.
	Setback = store.Setback
	// QueuedMail describes a mail in either queue, without its text.
	QueuedMail = store.QueuedMail
)

// The mail queues.
const (
	Inbox  = store.Inbox
	Outbox = store.Outbox
)

const (
	maxInboxBytes = 1 << 30

	// One call of DueLetters stops at either bound.
	letterBatch      = 64
	letterBatchBytes = 4 << 20
)

// ErrInboxFull is returned when a mail must be offered again later.
var ErrInboxFull = errors.New("the queue of incoming mail is full")

// ErrNoSuchMail is returned for a mail that is not in its queue.
var ErrNoSuchMail = errors.New("no such mail is queued")

// ReceiveMail puts a mail in the inbox, unless that already holds most mails. When it returns, the mail is on disk.
func (r *Registry) ReceiveMail(ctx context.Context, m Incoming, most int) (id MailID, err error) {
	err = r.store.Write(ctx, func(tx *store.Tx) error {
		messages, size, err := tx.InboxLoad()
		if err != nil {
			return err
		}
		if messages >= most || size+int64(len(m.Raw)) > maxInboxBytes {
			return ErrInboxFull
		}
		tx.AfterCommit(r.arrived.Raise)
		id, err = tx.Receive(m, r.Now())
		return err
	})
	return id, err
}

// MailArrived returns a channel that is closed when this process next receives a mail.
func (r *Registry) MailArrived() <-chan struct{} { return r.arrived.Wait() }

// MailPosted returns a channel that is closed when this process next queues a letter.
func (r *Registry) MailPosted() <-chan struct{} { return r.posted.Wait() }

// NextMail returns the oldest incoming mail that is due and is not from one of the busy authors.
func (r *Registry) NextMail(ctx context.Context, busy []string) (m Incoming, found bool, err error) {
	err = r.store.Read(ctx, func(v *store.View) (err error) {
		m, found, err = v.NextIncoming(r.Now(), busy)
		return err
	})
	return m, found, err
}

// NewestMail returns the highest ID in the inbox, or 0.
func (r *Registry) NewestMail(ctx context.Context) (id MailID, err error) {
	err = r.store.Read(ctx, func(v *store.View) (err error) {
		id, err = v.NewestIncoming()
		return err
	})
	return id, err
}

// CountMailAttempt notes on disk that an incoming mail is about to be processed, so that a crash counts against it.
func (r *Registry) CountMailAttempt(ctx context.Context, id MailID) error {
	return r.store.Write(ctx, func(tx *store.Tx) error { return tx.CountAttempt(id) })
}

// post queues letters, and wakes their delivery once they are committed.
func (r *Registry) post(tx *store.Tx, letters []store.Letter) error {
	for _, letter := range letters {
		if err := tx.Post(letter, r.Now()); err != nil {
			return err
		}
	}
	if len(letters) > 0 {
		tx.AfterCommit(r.posted.Raise)
	}
	return nil
}

// DueLetters returns the next batch of letters to deliver.
func (r *Registry) DueLetters(ctx context.Context) (letters []Outgoing, err error) {
	err = r.store.Read(ctx, func(v *store.View) (err error) {
		letters, err = v.DueLetters(r.Now(), letterBatch, letterBatchBytes)
		return err
	})
	return letters, err
}

// Settlement is what became of some mails of one queue.
type Settlement struct {
	// Done leave the queue.
	Done     []MailID
	Setbacks []Setback
	// Letters are queued for delivery.
	Letters []Letter
}

// SettleMail records a Settlement in one commit. Mails that the operator has dropped meanwhile are passed over.
func (r *Registry) SettleMail(ctx context.Context, q MailQueue, s Settlement) error {
	if len(s.Done)+len(s.Setbacks)+len(s.Letters) == 0 {
		return nil
	}
	return r.store.Write(ctx, func(tx *store.Tx) error {
		for _, id := range s.Done {
			if _, err := tx.RemoveMail(q, id); err != nil {
				return err
			}
		}
		for _, setback := range s.Setbacks {
			setback.Reason = wording.OneLine(setback.Reason)
			if err := tx.Postpone(q, setback); err != nil {
				return err
			}
		}
		for i := range s.Letters {
			s.Letters[i].Subject = wording.OneLine(s.Letters[i].Subject)
		}
		return r.post(tx, s.Letters)
	})
}

// ListMail returns up to most mails of a queue with IDs above after, in order. They hold no secrets.
func (r *Registry) ListMail(ctx context.Context, q MailQueue, after MailID, most int) (mails []QueuedMail, err error) {
	err = r.store.Read(ctx, func(v *store.View) (err error) {
		mails, err = v.ListMail(q, after, most)
		return err
	})
	for i := range mails {
		mails[i].Address = wording.OneLine(mails[i].Address)
	}
	return mails, err
}

// RetryMail makes a mail due at once, whatever held it back.
func (r *Registry) RetryMail(ctx context.Context, q MailQueue, id MailID) error {
	return r.changeMail(ctx, (*store.Tx).Release, q, id)
}

// DropMail removes a mail for good.
func (r *Registry) DropMail(ctx context.Context, q MailQueue, id MailID) error {
	return r.changeMail(ctx, (*store.Tx).RemoveMail, q, id)
}

// mailChange changes one mail, and reports whether it was in the queue.
type mailChange func(*store.Tx, MailQueue, MailID) (queued bool, err error)

func (r *Registry) changeMail(ctx context.Context, change mailChange, q MailQueue, id MailID) error {
	return r.store.Write(ctx, func(tx *store.Tx) error {
		queued, err := change(tx, q, id)
		if err == nil && !queued {
			return ErrNoSuchMail
		}
		return err
	})
}

// MailDepths counts queued mail.
type MailDepths struct {
	// Inbox and Outbox count the mails that will be tried by themselves.
	Inbox, Outbox int
	// Failed counts those of both queues that are left to the operator.
	Failed int
}

// MailQueues returns the depths of the mail queues.
func (r *Registry) MailQueues(ctx context.Context) (d MailDepths, err error) {
	err = r.store.Read(ctx, func(v *store.View) error {
		in, failedIn, errIn := v.CountMail(Inbox)
		out, failedOut, errOut := v.CountMail(Outbox)
		d = MailDepths{Inbox: in, Outbox: out, Failed: failedIn + failedOut}
		return errors.Join(errIn, errOut)
	})
	return d, err
}
