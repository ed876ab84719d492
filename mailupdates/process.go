package mailupdates

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"time"

	"routebook/registry"
	"routebook/schema"
)

const (
	// maxAttempts is how often a mail may fail, or be in progress when the server dies, before it is set aside.
	maxAttempts = 5
	// Mails are processed one at a time. When one takes longer than slowMail, the next mail
	// of another author starts beside it, until maxInProgress are being processed.
	slowMail      = time.Second
	maxInProgress = 4
)

var errDamaged = errors.New("the mail was damaged on disk: it does not match its checksum")

// processor empties the inbox.
type processor struct {
	reg *registry.Registry
	cfg Config
	// submit is reg.Submit, unless a test replaces it.
	submit func(context.Context, registry.Submission) (*registry.Report, error)

	// busyAuthors holds the author of each mail in progress. Only run's goroutine uses it.
	busyAuthors map[string]bool
	// finished tells run the author of each mail that is no longer in progress.
	finished chan string
}

// Process submits the mail in the inbox, in order of arrival, until ctx ends. A mail
// leaves the inbox in the commit that applies it, so none is lost or applied twice.
func Process(ctx context.Context, reg *registry.Registry, cfg Config) error {
	p := &processor{reg: reg, cfg: cfg.withDefaults(), submit: reg.Submit}
	return p.run(ctx)
}

func (p *processor) run(ctx context.Context) error {
	p.busyAuthors = map[string]bool{}
	p.finished = make(chan string)
	defer p.waitUntilAtMost(0)

	// Counting an attempt in advance costs a write. Only mail from before this start can
	// have caused a crash, so it is done only for that mail and for mail that has failed.
	newestAtStart, err := p.reg.NewestMail(ctx)
	if err != nil {
		return err
	}

	for ctx.Err() == nil {
		p.waitUntilAtMost(maxInProgress - 1)
		arrived := p.reg.MailArrived()
		mail, found, err := p.reg.NextMail(ctx, slices.Collect(maps.Keys(p.busyAuthors)))
		switch {
		case err != nil:
			p.logAndPause(ctx, err)
		case !found:
			p.waitForWork(ctx, arrived)
		case mail.Attempts > 0:
			// It runs alone, so that a crash is not counted against other mail.
			p.waitUntilAtMost(0)
			p.handle(ctx, mail, true)
		default:
			p.busyAuthors[mail.Author] = true
			go func() {
				p.handle(ctx, mail, mail.ID <= newestAtStart)
				p.finished <- mail.Author
			}()
			p.waitForAuthor(ctx, mail.Author)
		}
	}
	return nil
}

// waitUntilAtMost returns when at most n mails are in progress.
func (p *processor) waitUntilAtMost(n int) {
	for len(p.busyAuthors) > n {
		author := <-p.finished
		delete(p.busyAuthors, author)
	}
}

// waitForWork returns when a mail arrives or finishes, or when it is time to look at the inbox again.
func (p *processor) waitForWork(ctx context.Context, arrived <-chan struct{}) {
	select {
	case author := <-p.finished:
		delete(p.busyAuthors, author)
	case <-arrived:
	case <-time.After(pollInterval):
	case <-ctx.Done():
	}
}

// waitForAuthor returns when the author's mail has finished, or has turned out to be slow.
func (p *processor) waitForAuthor(ctx context.Context, author string) {
	timeout := time.After(slowMail)
	for p.busyAuthors[author] {
		select {
		case done := <-p.finished:
			delete(p.busyAuthors, done)
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

// logAndPause deals with an error of the store. It does nothing while the server stops.
func (p *processor) logAndPause(ctx context.Context, err error) {
	if ctx.Err() == nil {
		p.reg.Log().Error("the inbox cannot be worked on", "error", err)
		sleep(ctx, pauseAfterError, nil)
	}
}

// handle makes one attempt at a mail, and records how it went. With countFirst, it
// stores the attempt beforehand, so that it counts even if the server crashes.
func (p *processor) handle(ctx context.Context, mail registry.Incoming, countFirst bool) {
	if mail.Damaged {
		p.save(ctx, p.setAside(mail, errDamaged))
		return
	}
	if mail.Attempts >= maxAttempts {
		cause := errors.New("the server stopped each time that it was being processed")
		p.save(ctx, p.setAside(mail, cause))
		return
	}
	if countFirst {
		if err := p.reg.CountMailAttempt(ctx, mail.ID); err != nil {
			p.logAndPause(ctx, err)
			return
		}
	}
	p.save(ctx, p.attempt(ctx, mail))
}

// save writes the result of an attempt to the store, even while the server stops.
func (p *processor) save(ctx context.Context, result registry.Settlement) {
	if err := p.reg.SettleMail(context.WithoutCancel(ctx), registry.Inbox, result); err != nil {
		p.logAndPause(ctx, err)
	}
}

// attempt submits a mail, and returns what must then change in the mail queues.
func (p *processor) attempt(ctx context.Context, mail registry.Incoming) registry.Settlement {
	dropReason, err := p.apply(ctx, mail)
	limited, isLimited := errors.AsType[*registry.LimitedError](err)
	setback := registry.Setback{ID: mail.ID, Attempts: mail.Attempts, Due: p.reg.Now()}
	switch {
	case dropReason != "":
		p.reg.Log().Info("mail dropped unanswered", "mail", mail.ID,
			"from", schema.Redact(mail.Author), "sender", schema.Redact(mail.Sender), "reason", dropReason)
		return registry.Settlement{Done: []registry.MailID{mail.ID}}
	case err == nil || errors.Is(err, registry.ErrAlreadyProcessed):
		// The commit has taken the mail out of the inbox.
		return registry.Settlement{}
	case errors.Is(err, registry.ErrOutcomeUnknown):
		// The sender must not hear that nothing was changed. After the restart, the mail
		// is either still in the inbox, or applied and its acknowledgement queued.
		p.reg.Log().Error("the outcome of a mail is unknown until the restart", "mail", mail.ID, "error", err)
		return registry.Settlement{}
	case isLimited:
		p.reg.Log().Debug("mail deferred", "mail", mail.ID, "wait", limited.Wait)
		setback.Due = setback.Due.Add(limited.Wait)
		setback.Reason = "its maintainer has had too many wrong guesses"
	case ctx.Err() != nil:
		// An orderly stop is not the mail's fault. The setback takes back an attempt that was counted in advance.
	case mail.Attempts+1 >= maxAttempts:
		return p.setAside(mail, err)
	default:
		p.reg.Log().Error("mail failed, and will be tried again", "mail", mail.ID, "error", err)
		setback.Attempts++
		setback.Due = setback.Due.Add(p.cfg.backoff(setback.Attempts))
		setback.Reason = err.Error()
	}
	return registry.Settlement{Setbacks: []registry.Setback{setback}}
}

// apply submits a mail, or says why it is to be dropped. It turns a panic into an error.
func (p *processor) apply(ctx context.Context, mail registry.Incoming) (dropReason string, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
	}()
	sub, dropReason := submissionOf(mail, p.cfg.Address)
	if dropReason != "" {
		return dropReason, nil
	}
	_, err = p.submit(ctx, sub)
	return "", err
}

// setAside leaves a mail to the operator and tells its sender. The body may be what
// causes the failure, so it reads only the header, as receive did.
func (p *processor) setAside(mail registry.Incoming, cause error) registry.Settlement {
	p.reg.Log().Error("mail set aside: see \"routebook queue\"", "mail", mail.ID, "error", cause)
	result := registry.Settlement{
		Setbacks: []registry.Setback{{ID: mail.ID, Attempts: maxAttempts, Reason: cause.Error()}},
	}

	message, headerErr := readEntity(mail.Raw)
	to, _ := replyAddress(message, headerErr != nil, mail.Sender, p.cfg.Address)
	if to == "" {
		return result
	}
	const body = "***Error:   Internal software error\n\n" +
		"Nothing was changed. The registry has kept your mail for its operator,\n" +
		"under the reference in-%d.\n"
	result.Letters = []registry.Letter{{
		To:        string(to),
		Reply:     true,
		InReplyTo: messageID(message.header.Get("Message-Id")),
		Subject:   string(registry.OutcomeFailed) + ": " + message.text("Subject"),
		Body:      fmt.Sprintf(body, mail.ID),
	}}
	return result
}

// submissionOf turns a mail into a submission, or says why it is dropped without an answer.
func submissionOf(mail registry.Incoming, self Address) (sub registry.Submission, dropReason string) {
	message, headerErr := readEntity(mail.Raw)
	replyTo, dropReason := replyAddress(message, headerErr != nil, mail.Sender, self)
	if dropReason != "" {
		return sub, dropReason
	}
	body := readContent(message, headerErr)
	if body.bounce {
		return sub, whyBounce
	}

	subject := message.text("Subject")
	keywords, ignored := registry.SubjectKeywords(subject)
	if len(ignored) > 0 {
		body.note(schema.Warning, "Keyword(s) in the subject ignored: "+ignored.String(),
			"they count only in a subject made of keywords alone")
	}
	if keywords.Has(registry.Help) { // the body of a request for help does not matter
		body = &content{}
	}

	return registry.Submission{
		Texts:    body.texts,
		Problems: body.problems,
		Keywords: keywords,
		From: registry.Sender{
			Channel: registry.ByMail,
			Mail: registry.Mail{
				ID:        mail.ID,
				From:      message.text("From"),
				Subject:   subject,
				MessageID: messageID(message.header.Get("Message-Id")),
				ReplyTo:   string(replyTo),
			},
		},
	}, ""
}
