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
	// maxAttempts is how often a mail may fail, or be in hand when the server dies, before it is set aside.
	maxAttempts = 5
	// Mail is processed one at a time. One that takes longer than patience lets
	// other authors' mail pass, until maxInHand are being processed.
	patience  = time.Second
	maxInHand = 4
)

// processor empties the inbox.
type processor struct {
	reg *registry.Registry
	cfg Config
	// submit is reg.Submit.
	submit func(context.Context, registry.Submission) (*registry.Report, error)

	// Only run's goroutine uses the rest.
	inHand   map[string]bool // by author
	finished chan string
}

// Process submits the mail in the inbox, in order of arrival, until ctx ends. A mail
// leaves the inbox in the commit that applies it, so none is lost or applied twice.
func Process(ctx context.Context, reg *registry.Registry, cfg Config) error {
	return (&processor{reg: reg, cfg: cfg.withDefaults(), submit: reg.Submit}).run(ctx)
}

func (p *processor) run(ctx context.Context) error {
	p.inHand, p.finished = map[string]bool{}, make(chan string)
	defer p.waitFor(0)
	// Only mail from before this start can have caused a crash, so only that pays for counting attempts first.
	inherited, err := p.reg.NewestMail(ctx)
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		p.waitFor(maxInHand - 1)
		arrived := p.reg.MailArrived()
		m, found, err := p.reg.NextMail(ctx, slices.Collect(maps.Keys(p.inHand)))
		switch {
		case err != nil:
			p.trouble(ctx, err)
		case !found:
			p.pause(ctx, pollInterval, arrived, nil)
		case m.Attempts > 0: // alone, so that no other mail shares the blame for a crash
			p.waitFor(0)
			p.handle(ctx, m, true)
		default:
			p.inHand[m.Author] = true
			go func() {
				p.handle(ctx, m, m.ID <= inherited)
				p.finished <- m.Author
			}()
			p.pause(ctx, patience, nil, &m.Author)
		}
	}
	return nil
}

// waitFor returns when at most n mails are in hand.
func (p *processor) waitFor(n int) {
	for len(p.inHand) > n {
		delete(p.inHand, <-p.finished)
	}
}

// pause waits for d, for wake, or until a mail is finished: that of the author, if one is given.
func (p *processor) pause(ctx context.Context, d time.Duration, wake <-chan struct{}, author *string) {
	for timeout := time.After(d); ; {
		select {
		case done := <-p.finished:
			if delete(p.inHand, done); author != nil && done != *author {
				continue
			}
		case <-timeout:
		case <-wake:
		case <-ctx.Done():
		}
		return
	}
}

func (p *processor) trouble(ctx context.Context, err error) {
	if ctx.Err() == nil {
		p.reg.Log().Error("the inbox cannot be worked on", "error", err)
		sleep(ctx, troublePause, nil)
	}
}

// handle makes one attempt at a mail, and records how it went.
func (p *processor) handle(ctx context.Context, m registry.Incoming, countFirst bool) {
	var outcome registry.Settlement
	if m.Attempts >= maxAttempts {
		outcome = p.setAside(m, errors.New("the server stopped each time that it was being processed"))
	} else {
		if countFirst {
			if err := p.reg.CountMailAttempt(ctx, m.ID); err != nil {
				p.trouble(ctx, err)
				return
			}
		}
		outcome = p.attempt(ctx, m)
	}
	if err := p.reg.SettleMail(context.WithoutCancel(ctx), registry.Inbox, outcome); err != nil {
		p.trouble(ctx, err)
	}
}

func (p *processor) attempt(ctx context.Context, m registry.Incoming) registry.Settlement {
	dropped, err := p.apply(ctx, m)
	limited, isLimited := errors.AsType[*registry.LimitedError](err)
	setback := registry.Setback{ID: m.ID, Attempts: m.Attempts, Due: p.reg.Now()}
	switch {
	case dropped != "":
		p.reg.Log().Info("mail dropped unanswered", "mail", m.ID, "from", schema.Redact(m.Author), "sender", schema.Redact(m.Sender), "reason", dropped)
		return registry.Settlement{Done: []registry.MailID{m.ID}}
	case err == nil || errors.Is(err, registry.ErrAlreadyProcessed):
		return registry.Settlement{}
	case errors.Is(err, registry.ErrOutcomeUnknown):
		// The sender must not hear that nothing was changed. After the restart, the mail
		// is either still in the inbox, or applied and its acknowledgement queued.
		p.reg.Log().Error("the outcome of a mail is unknown until the restart", "mail", m.ID, "error", err)
		return registry.Settlement{}
	case isLimited:
		p.reg.Log().Debug("mail deferred", "mail", m.ID, "wait", limited.Wait)
		setback.Due, setback.Reason = setback.Due.Add(limited.Wait), "its maintainer has had too many wrong guesses"
	case ctx.Err() != nil: // an orderly stop is not the mail's fault
	case m.Attempts+1 >= maxAttempts:
		return p.setAside(m, err)
	default:
		p.reg.Log().Error("mail failed, and will be tried again", "mail", m.ID, "error", err)
		setback.Attempts++
		setback.Due, setback.Reason = setback.Due.Add(p.cfg.backoff(setback.Attempts)), err.Error()
	}
	return registry.Settlement{Setbacks: []registry.Setback{setback}}
}

// apply submits a mail, or says why it is to be dropped.
func (p *processor) apply(ctx context.Context, m registry.Incoming) (dropped string, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
	}()
	sub, dropped := submissionOf(m, p.cfg.Address)
	if dropped == "" {
		_, err = p.submit(ctx, sub)
	}
	return dropped, err
}

// setAside leaves a mail to the operator and tells its sender. It reads only the header, as receive did.
func (p *processor) setAside(m registry.Incoming, cause error) registry.Settlement {
	p.reg.Log().Error("mail set aside: see \"routebook queue\"", "mail", m.ID, "error", cause)
	s := registry.Settlement{Setbacks: []registry.Setback{{ID: m.ID, Attempts: maxAttempts, Reason: cause.Error()}}}
	e, err := readEntity(m.Raw)
	if to, _ := replyAddress(e, err != nil, m.Sender, p.cfg.Address); to != "" {
		s.Letters = []registry.Letter{{
			To: string(to), Reply: true, InReplyTo: messageID(e.header.Get("Message-Id")), Subject: string(registry.OutcomeFailed) + ": " + e.text("Subject"),
			Body: fmt.Sprintf("***Error:   Internal software error\n\nNothing was changed. The registry has kept your mail for its operator,\nunder the reference in-%d.\n", m.ID),
		}}
	}
	return s
}

// submissionOf reads a mail, or says why it gets no answer.
func submissionOf(m registry.Incoming, self Address) (sub registry.Submission, dropped string) {
	e, headerErr := readEntity(m.Raw)
	to, dropped := replyAddress(e, headerErr != nil, m.Sender, self)
	if dropped != "" {
		return sub, dropped
	}
	c := readContent(e, headerErr)
	if c.bounce {
		return sub, whyBounce
	}
	subject := e.text("Subject")
	keywords, ignored := registry.SubjectKeywords(subject)
	if len(ignored) > 0 {
		c.note(schema.Warning, "Keyword(s) in the subject ignored: "+ignored.String(), "they count only in a subject made of keywords alone")
	}
	if keywords.Has(registry.Help) {
		c = &content{}
	}
	return registry.Submission{
		Texts: c.texts, Problems: c.problems, Keywords: keywords,
		From: registry.Sender{Channel: registry.ByMail, Mail: registry.Mail{
			ID: m.ID, From: e.text("From"), Subject: subject, MessageID: messageID(e.header.Get("Message-Id")), ReplyTo: string(to),
		}},
	}, ""
}
