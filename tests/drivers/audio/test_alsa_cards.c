#include "support/check.h"

#include "drivers/audio/alsa_cards.h"

/* The kernel cuts a driver's name at 15 characters. */
TEST(a_raspberry_pis_cards_rank_from_usb_down_to_hdmi)
{
    CardKind usb = alsa_card_kind("USB-Audio", "Scarlett 2i2 USB USB Audio");
    CardKind hat = alsa_card_kind("RPi-simple", "snd_rpi_hifiberry_dac HifiBerry DAC HiFi");
    CardKind jack = alsa_card_kind("bcm2835_headpho", "bcm2835 Headphones bcm2835 Headphones");
    CardKind hdmi = alsa_card_kind("vc4-hdmi", "vc4-hdmi-0 MAI PCM i2s-hifi-0");
    assert_true(usb > hat && hat > jack && jack > hdmi);
    assert_int_equal(alsa_card_kind("bcm2835_hdmi", "bcm2835 HDMI 1 bcm2835 HDMI 1"), hdmi);
    assert_true(hdmi > alsa_card_kind("Loopback", "Loopback Loopback PCM"));
}

TEST(the_outputs_of_one_card_may_differ)
{
    assert_true(alsa_card_kind("HDA-Intel", "HDA Intel PCH ALC257 Analog") >
                alsa_card_kind("HDA-Intel", "HDA Intel PCH HDMI 0"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_raspberry_pis_cards_rank_from_usb_down_to_hdmi),
        cmocka_unit_test(the_outputs_of_one_card_may_differ),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
