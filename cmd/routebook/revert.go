package main

import (
	"io"

	"routebook/registry"
	"routebook/registry/control"
)

type revertCommand struct {
	dirFlag
	ID     int64 `help:"The reference of the message, as its acknowledgement gives it." required:"" placeholder:"N"`
	DryRun bool  `help:"Check everything and change nothing." short:"n"`
}

func (revertCommand) Help() string {
	return example("Undoes all of a message's changes, or none if an object has changed since. "+
		"It prints the acknowledgement. A server may be running.",
		"routebook revert --id 1234 --dry-run")
}

func (c revertCommand) Run(e *env) error {
	answer, err := operate(e, c.dirFlag, control.Revert, registry.RevertOptions{ID: c.ID, DryRun: c.DryRun})
	if err != nil {
		return err
	}
	if _, err := io.WriteString(e.stdout, answer.Text); err != nil || answer.Outcome != registry.OutcomeSuccess {
		return exitError{status: exitFailed, err: err}
	}
	return nil
}
