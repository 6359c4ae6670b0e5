package org.mockito;

public class Matchers { public static int anyInt() { return 0; } }
