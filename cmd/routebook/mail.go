package main

import (
	"errors"
	"fmt"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/mailupdates"
	"routebook/registry"
)

// exitTryLater is EX_TEMPFAIL, on which a mail server keeps the message.
const exitTryLater = 75

type mailCommand struct {
	dirFlag
	Sender *string `help:"${sender_help}" placeholder:"ADDRESS"`
}

func (mailCommand) Help() string {
	return example("Queues one message from standard input, whether or not the server runs. "+
		"Exits with 75 if it could not, so that the mail server tries again.",
		"routebook mail --dir /var/lib/routebook < update.eml")
}

func (c mailCommand) Run(e *env) error {
	queued := false
	err := c.with(e, registry.Beside, func(cfg *configfile.Config, reg *registry.Registry) error {
		err := mailupdates.Receive(e.ctx, reg, cfg.Mail.Config, c.Sender, e.stdin)
		queued = err == nil
		return err
	})
	if queued {
		// Even if closing the registry failed, the mail server must not deliver the message again.
		return exitError{status: 0, err: err}
	}
	if errors.Is(err, registry.ErrOutcomeUnknown) { // a mail that comes twice is better than one that is lost
		return exitError{status: exitTryLater, err: fmt.Errorf("the mail may not have been queued: %w", err)}
	}
	return exitError{status: exitTryLater, err: fmt.Errorf("the mail was not queued: %w", err)}
}
