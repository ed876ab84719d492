package mailupdates

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"routebook/registry"
)

var errTooLarge = errors.New("the mail is too large")

// unknownSender stands in when a pipe was told no sender, which is not the null sender.
const unknownSender = "unknown"

// Receive queues one message from a mail server's pipe. When it returns nil, the
// message is on disk. If sender is nil, the message itself says who sent it.
func Receive(ctx context.Context, reg *registry.Registry, cfg Config, sender *string, message io.Reader) error {
	_, err := receive(ctx, reg, cfg.withDefaults(), sender, message)
	return err
}

func receive(ctx context.Context, reg *registry.Registry, cfg Config, given *string, message io.Reader) (registry.MailID, error) {
	raw, err := io.ReadAll(io.LimitReader(message, int64(cfg.MaxSize)+1))
	if len(raw) > cfg.MaxSize {
		return 0, fmt.Errorf("%w: the limit is %d bytes", errTooLarge, cfg.MaxSize)
	} else if err = cmp.Or(err, ctx.Err()); err != nil { // a pipe that was told to stop may have been cut short
		return 0, err
	}
	sender, raw := cutMboxLine(raw)
	e, _ := readEntity(raw) // a fault is answered when the mail is processed
	if sender = cmp.Or(sender, e.header.Get("Return-Path"), unknownSender); given != nil {
		sender = *given
	}
	if sender = strings.Trim(sender, "<> "); strings.EqualFold(sender, "MAILER-DAEMON") { // how pipes spell the null sender
		sender = ""
	} else if len(sender) > maxAddress {
		sender = unknownSender
	}
	m := registry.Incoming{Sender: sender, Author: strings.ToLower(string(e.address("From"))), Raw: raw}
	return reg.ReceiveMail(ctx, m, cfg.MaxQueue)
}
