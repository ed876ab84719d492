package main

import (
	"errors"
	"fmt"
	"io/fs"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/nrtm"
)

type nrtmKeyCommand struct {
	dirFlag
	Announce bool `xor:"action" help:"Make the next key, announce it to mirrors, and print it."`
	Next     bool `xor:"action" help:"Print the announced key."`
	Rotate   bool `xor:"action" help:"Sign with the announced key from now on, and destroy the old one."`
	Withdraw bool `xor:"action" help:"Destroy the announced key."`
	Create   bool `xor:"action" help:"Make a key in place of one that is lost. Every mirror must be given it."`
	Force    bool `help:"With --rotate: even if a notification does not announce the key."`
}

func (nrtmKeyCommand) Help() string {
	return example("Prints the public key that NRTMv4 mirrors need, as PEM. To change keys, --announce, wait a week, then --rotate. A running server follows at once.",
		"routebook nrtm-key > example.pem")
}

func (c nrtmKeyCommand) Run(e *env) error {
	if c.Force && !c.Rotate {
		return exitError{status: exitUsage, err: errors.New("--force goes only with --rotate")}
	}
	cfg, err := configfile.Load(c.Dir)
	if err != nil {
		return err
	}
	keys := cfg.Publish.Keys
	show, remark := keys.Public, ""
	switch {
	case c.Next:
		show = keys.Next
	case c.Announce:
		show, remark = keys.Next, "Notifications now announce this key. Give mirrors a week to see it, then use --rotate."
		if err = keys.Announce(); errors.Is(err, fs.ErrExist) {
			err = errors.New("a next key is announced already: --next prints it, --rotate puts it to use and --withdraw destroys it")
		}
	case c.Rotate:
		remark = "Notifications are now signed with this key."
		if err = c.checkAnnounced(e); err == nil {
			err = keys.Rotate()
		}
	case c.Withdraw:
		remark, err = "The next key is withdrawn. This key stays in use.", keys.Withdraw()
	case c.Create:
		remark = "Give this key to every NRTMv4 mirror."
		if err = keys.Create(); errors.Is(err, fs.ErrExist) {
			err = errors.New("there is a key already: change it with --announce and --rotate")
		}
	}
	if err != nil {
		return err
	}
	public, err := show()
	if err != nil {
		return err
	}
	if remark != "" {
		fmt.Fprintln(e.stderr, remark)
	}
	_, err = fmt.Fprint(e.stdout, public)
	return err
}

func (c nrtmKeyCommand) checkAnnounced(e *env) error {
	if c.Force {
		return nil
	}
	return c.with(e, registry.Beside, func(cfg *configfile.Config, reg *registry.Registry) error {
		files, err := nrtm.NewPublisher(reg, cfg.Publish.Config).Unannounced()
		if len(files) > 0 {
			return fmt.Errorf("%s does not announce the next key yet, so every mirror would refuse it: let the server run, or give --force", files[0])
		}
		return err
	})
}
